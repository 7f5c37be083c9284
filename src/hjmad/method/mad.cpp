#include "hjmad/method/mad.h"

#include <algorithm>
#include <utility>

namespace hjmad {

double time_step(double t, double gradient_norm, double previous_norm,
                 const PaperOptions& options) {
  if (gradient_norm <= options.theta1 * previous_norm + options.epsilon) {
    return std::min(options.eta_plus * t, options.t_max.value_or(t));
  }
  if (gradient_norm <= options.theta2 * previous_norm + options.epsilon) return t;
  return std::max(options.eta_minus * t, options.t_min.value_or(t));
}

Eigen::VectorXd envelope_gradient(const Eigen::VectorXd& x, const Eigen::VectorXd& prox, double t) {
  return (x - prox) / t;
}

Eigen::VectorXd moving_average(const Eigen::VectorXd& average, const Eigen::VectorXd& gradient,
                               double beta) {
  return beta * average + (1 - beta) * gradient;
}

void Mad::step(const Eigen::VectorXd& prox, const PaperOptions& options) {
  Eigen::VectorXd m = envelope_gradient(x, prox, t);
  if (gradient) m = moving_average(*gradient, m, options.beta);
  x -= options.alpha * t * m;
  if (gradient) t = time_step(t, m.norm(), gradient->norm(), options);
  gradient = std::move(m);
}

}  // namespace hjmad
