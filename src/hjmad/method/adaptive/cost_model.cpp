#include "hjmad/method/adaptive/cost_model.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical: the prior variances of the kernel's terms, beside that of a general quadratic term.
constexpr double linear_variance = 50;
constexpr double round_variance = 10;
constexpr double axial_variance = 3;
// Empirical: the unexplained variance is level within this squared distance of x.
constexpr double noise_core = 0.1;
// Empirical: the samples for each term of a quadratic, and beyond those.
constexpr double samples_per_term = 1.9;
constexpr double spare_samples = 35;
// Empirical limits on the time: a fit takes the cube of its samples, and a Newton step that of n.
constexpr double most_samples = 350;
constexpr double most_samples_per_dimension = 2.5;
constexpr Index always_enough_samples = 60;
constexpr Index most_dimensions_for_two_steps = 30;

}  // namespace

Index CostModel::capacity(Index dimension) {
  return round_up(std::min(samples_per_term * real(quadratic_terms(dimension)) + spare_samples,
                           std::max(most_samples, most_samples_per_dimension * real(dimension))));
}

std::unique_ptr<CostModel> CostModel::fit(const Samples& samples, const Gaussian& frame,
                                          const Hyperparameters& settings) {
  const Index n = frame.dimension();
  const Index count = samples.size();
  if (count < std::min(n + 2, always_enough_samples)) return nullptr;

  auto model = std::make_unique<CostModel>();
  model->frame_ = frame;
  const Matrix whitened = frame.whiten(samples.x).rowwise().reverse();
  model->scale_ = quantile(whitened.colwise().norm(), 0.5);
  if (!(model->scale_ > 0)) return nullptr;
  const double trend = std::pow(10, settings.trend);
  const Kernel& kernel = model->kernel_ = {
      whitened / model->scale_,
      {.length = std::pow(10, settings.length),
       .linear = trend * linear_variance,
       .quadratic = trend,
       .round = trend * round_variance,
       // Until the samples determine a quadratic, it leans towards one whose effects add up.
       .axial = count < quadratic_terms(n) ? trend * axial_variance : 0,
       .axes = frame.factor.rowwise().normalized()}};

  // What a quadratic leaves unexplained grows as the cube of the distance.
  const Vector distances = (kernel.points().colwise().squaredNorm().array() + noise_core).sqrt();
  const auto process = GaussianProcess::condition(
      kernel.covariances(kernel.points()), std::pow(10, settings.noise) * distances.array().cube());
  if (!process) return nullptr;

  const Vector precisions = process->precisions(std::min(count, checked_samples(n)));
  model->weights_.resize(count, samples.results.rows());
  model->errors_.resize(model->outputs());
  model->warps_.resize(static_cast<std::size_t>(model->outputs()));
  for (Index output = 0; output < model->outputs(); ++output) {
    model->fit_output(output, samples.results.row(output).reverse(), *process, precisions);
  }
  return model->weights_.allFinite() ? std::move(model) : nullptr;
}

/// Chooses the warp under which the nearest values are likeliest, each left out in turn
/// (Rasmussen and Williams, equation 5.10, with the signal's variance at its optimum).
void CostModel::fit_output(Index output, const Vector& values, const GaussianProcess& process,
                           const Vector& precisions) {
  const Vector checked = values.tail(precisions.size());
  double best = -infinity;
  weights_.col(output).setConstant(not_a_number);
  for (const Warp& warp : output == 0 ? cost_warps(values) : excess_warps(values)) {
    const Vector warped = values.unaryExpr(warp);
    const Vector weights = process.weights(warped);
    const Vector misses = weights.tail(checked.size()).cwiseQuotient(precisions);
    const double variance = misses.cwiseAbs2().cwiseProduct(precisions).mean() + tiny;
    const double likelihood = (precisions.array().log().mean() - std::log(variance)) / 2 +
                              checked.unaryExpr([&](double v) { return warp.log_slope(v); }).mean();
    if (!(likelihood > best)) continue;
    best = likelihood;
    warps_[static_cast<std::size_t>(output)] = warp;
    weights_.col(output) = weights;
    errors_[output] = quantile(misses.cwiseAbs(), 0.5);
    if (output > 0) continue;
    likelihood_ = likelihood;
    correlation_ = rank_correlation(checked, warped.tail(checked.size()) - misses);
  }
}

Matrix CostModel::predict(const Matrix& points) const {
  Matrix results = inner_products(weights_, kernel_.covariances(frame_.whiten(points) / scale_));
  for (Index output = 0; output < outputs(); ++output) {
    const Warp& warp = warps_[static_cast<std::size_t>(output)];
    for (double& value : results.row(output)) value = warp.inverse(value);
  }
  return results;
}

Expansion CostModel::expand(Index output, const Vector& z, Expansion::Order order,
                            double /*smoothing*/) const {
  return kernel_.expand(z, scale_, weights_.col(output), order);
}

std::vector<double> CostModel::newton_steps(double /*radius*/) const {
  return std::vector<double>(frame_.dimension() > most_dimensions_for_two_steps ? 1 : 2);
}

}  // namespace hjmad::adaptive
