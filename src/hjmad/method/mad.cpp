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

void Mad::step(const Eigen::VectorXd& prox, const PaperOptions& options) {
  Eigen::VectorXd m = (x - prox) / t;
  if (gradient) m = options.beta * *gradient + (1 - options.beta) * m;
  x -= options.alpha * t * m;
  if (gradient) t = time_step(t, m.norm(), gradient->norm(), options);
  gradient = std::move(m);
}

}  // namespace hjmad
