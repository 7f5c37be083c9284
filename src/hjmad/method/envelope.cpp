#include "hjmad/method/envelope.h"

#include <cmath>

#include "hjmad/problem/parameter.h"

namespace hjmad {
namespace {

double least_finite_cost(const Eigen::VectorXd& costs) {
  double least = infinity;
  for (const double cost : costs) least = std::fmin(least, cost);
  return least;
}

}  // namespace

Eigen::VectorXd gibbs_weights(const Eigen::VectorXd& costs, double delta) {
  const double least = least_finite_cost(costs);
  return costs.unaryExpr(
      [&](double cost) { return std::isfinite(cost) ? std::exp((least - cost) / delta) : 0.0; });
}

Eigen::VectorXd weighted_mean(const Eigen::MatrixXd& samples, const Eigen::VectorXd& weights) {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(samples.rows());
  double total = 0;
  for (Eigen::Index i = 0; i < samples.cols(); ++i) {
    sum += weights[i] * samples.col(i);
    total += weights[i];
  }
  return sum / total;
}

std::optional<EnvelopeEstimate> estimate_envelope(const Eigen::MatrixXd& samples,
                                                  const Eigen::VectorXd& costs, double delta) {
  const double least = least_finite_cost(costs);
  if (!std::isfinite(least)) return std::nullopt;
  const Eigen::VectorXd weights = gibbs_weights(costs, delta);
  return EnvelopeEstimate{weighted_mean(samples, weights),
                          least - delta * std::log(weights.mean())};
}

}  // namespace hjmad
