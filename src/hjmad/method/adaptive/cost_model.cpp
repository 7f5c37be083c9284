#include "hjmad/method/adaptive/cost_model.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical: the prior variances of the kernel's terms, beside that of a general quadratic term.
constexpr double linear_variance = 50;
constexpr double round_variance = 10;
constexpr double cubic_variance = 0.1;
constexpr double quartic_variance = 0.01;
// Each axis has n − 1 interactions, and its own curvature should not drown in them.
double axial_variance(Index n) { return std::max(3.0, 0.6 * real(n) - 2); }
// Empirical: the prior for an excess that is all but linear or quadratic, as many are.
constexpr double plain_linear_variance = 1e7;
constexpr double plain_quadratic_variance = 1e3;
constexpr double plain_cubic_variance = 10;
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
  model->kernels_.emplace_back(
      whitened / model->scale_,
      Kernel::Prior{
          .length = std::pow(10, settings.length),
          .linear = trend * linear_variance,
          .quadratic = trend,
          .round = trend * round_variance,
          // Until the samples determine a quadratic, it leans towards one whose effects add up.
          .axial = count < quadratic_terms(n) ? trend * axial_variance(n) : 0,
          .axes = frame.factor.rowwise().normalized(),
          .cubic = settings.graded ? trend * cubic_variance : 0,
          .quartic = settings.graded ? trend * quartic_variance : 0});
  const Kernel& kernel = model->kernels_.front();

  // What a quadratic leaves unexplained grows as the cube of the distance. In a cloud, it is better
  // to let only its variance grow so.
  const Vector distances = (kernel.points().colwise().squaredNorm().array() + noise_core).sqrt();
  const auto process = GaussianProcess::condition(
      kernel.covariances(kernel.points()),
      std::pow(10, settings.noise) * distances.array().pow(settings.graded ? 6 : 3));
  if (!process) return nullptr;

  model->outputs_.resize(static_cast<std::size_t>(samples.results.rows()));
  model->improve(samples.results.rowwise().reverse(), 0, *process);
  if (model->outputs() > 1) {
    // The hyperparameters are the cost's, and may blur a constraint that is far plainer.
    const Kernel& plain = model->kernels_.emplace_back(
        whitened / model->scale_, Kernel::Prior{.length = std::pow(10, Hyperparameters().length),
                                                .linear = plain_linear_variance,
                                                .quadratic = plain_quadratic_variance,
                                                .cubic = plain_cubic_variance});
    const auto exact =
        GaussianProcess::condition(plain.covariances(plain.points()), Vector::Zero(count));
    if (exact) model->improve(samples.results.rowwise().reverse(), 1, *exact);
  }
  const auto sound = [](const Output& one) {
    return one.weights.size() > 0 && one.weights.allFinite();
  };
  if (!std::ranges::all_of(model->outputs_, sound)) return nullptr;
  // The process misses even its own samples by more than an equality's tolerance. A descent steps
  // from the nearest, so its excesses are made exact there.
  for (Index j = 1; j < model->outputs() && settings.graded; ++j) {
    const Expansion near = model->expand(j, whitened.col(count - 1), Expansion::Order::value, 0);
    model->outputs_[static_cast<std::size_t>(j)].shift =
        model->warp(j)(samples.results(j, 0)) - near.value;
  }
  return model;
}

/// Keeps the kernel and the warp under which the nearest values are likeliest, each left out in
/// turn (Rasmussen and Williams, equation 5.10, with the signal's variance at its optimum).
void CostModel::improve(const Matrix& results, Index first, const GaussianProcess& process) {
  const Vector precisions =
      process.precisions(std::min(results.cols(), checked_samples(frame_.dimension())));
  for (Index j = first; j < outputs(); ++j) {
    Output& best = outputs_[static_cast<std::size_t>(j)];
    const Vector values = results.row(j);
    const Vector checked = values.tail(precisions.size());
    for (const Warp& warp : j == 0 ? cost_warps(values) : excess_warps(values)) {
      const Vector warped = values.unaryExpr(warp);
      const Vector weights = process.weights(warped);
      const Vector misses = weights.tail(checked.size()).cwiseQuotient(precisions);
      const double variance = misses.cwiseAbs2().cwiseProduct(precisions).mean() + tiny;
      const double likelihood =
          (precisions.array().log().mean() - std::log(variance)) / 2 +
          checked.unaryExpr([&](double v) { return warp.log_slope(v); }).mean();
      if (!(likelihood > best.likelihood)) continue;
      best = {kernels_.size() - 1, warp, weights, quantile(misses.cwiseAbs(), 0.5), likelihood};
      if (j == 0) correlation_ = rank_correlation(checked, warped.tail(checked.size()) - misses);
    }
  }
}

Matrix CostModel::predict(const Matrix& points) const {
  std::vector<Matrix> covariances;
  covariances.reserve(kernels_.size());
  for (const Kernel& kernel : kernels_)
    covariances.push_back(kernel.covariances(frame_.whiten(points) / scale_));
  Matrix results(outputs(), points.cols());
  for (Index j = 0; j < outputs(); ++j) {
    const Output& one = at(j);
    results.row(j) = inner_products(one.weights, covariances[one.kernel]);
    for (double& value : results.row(j)) value = one.warp.inverse(value + one.shift);
  }
  return results;
}

Expansion CostModel::expand(Index output, const Vector& z, Expansion::Order order,
                            double /*smoothing*/) const {
  const Output& one = at(output);
  Expansion sum = kernels_[one.kernel].expand(z, scale_, one.weights, order);
  sum.value += one.shift;
  return sum;
}

std::vector<double> CostModel::newton_steps(double /*radius*/) const {
  return std::vector<double>(frame_.dimension() > most_dimensions_for_two_steps ? 1 : 2);
}

}  // namespace hjmad::adaptive
