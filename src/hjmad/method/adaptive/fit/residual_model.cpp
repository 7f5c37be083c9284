#include "hjmad/method/adaptive/fit/residual_model.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

#include "hjmad/method/adaptive/fit/smooth_loss.h"

namespace hjmad::adaptive {
namespace {

// Empirical: the rest of the prior. Outputs are nearly linear.
constexpr double curvature_variance = 100;
constexpr double departure_length = 3;
// Empirical: the variances of noise that are tried, as shares of the curvature's. The first is
// none.
constexpr std::array noise_shares{1e-10, 1e-6, 1e-4, 1e-2, 1.0};
// Empirical: noise is believed if it raises twice the log likelihood by this.
constexpr double noise_evidence = 15;
// Derived: a smaller offset is lost in the least noise.
constexpr double least_offset = 1e-4;
// Empirical: an excess's error is at least this share of its variation, or rounding would break a
// linear constraint half the time.
constexpr double least_error = 1e-4;

/// Puts first the samples that determine a linear function, by Gram–Schmidt with pivoting, and then
/// the others, farthest first. Returns how many the former are.
Index order_by_pivots(const Matrix& points, Indices& order) {
  Matrix left = Matrix::Ones(points.rows() + 1, points.cols());
  left.topRows(points.rows()) = points;
  for (Index pivot = 0; left.colwise().norm().maxCoeff(&pivot) > least_offset;) {
    order.push_back(pivot);
    const Vector unit = left.col(pivot).normalized();
    left -= product(unit, inner_products(left, unit).transpose());
  }
  const Index pivots = std::ssize(order);
  for (Index i = points.cols() - 1; i >= 0; --i) {
    if (std::ranges::count(order, i) == 0) order.push_back(i);
  }
  return pivots;
}

/// −2 log likelihood of the last `count` samples given the others, at the best variance of the
/// signal. Outputs vary together, so they count as one.
double deviance(const GaussianProcess& process, const Matrix& values, Index count) {
  const double variance = process.innovations(values).bottomRows(count).squaredNorm();
  return 2 * process.deviations().tail(count).array().log().sum() +
         real(count) * std::log(variance + tiny * tiny);
}

}  // namespace

std::unique_ptr<ResidualModel> ResidualModel::fit(const Samples& samples,
                                                  const ResidualTable& residuals, Loss loss,
                                                  const Gaussian& frame, double slope_variance) {
  assert(samples.size() > 0 && residuals.differences.cols() == samples.size());
  auto model = std::make_unique<ResidualModel>();
  model->loss_ = loss;
  model->frame_ = frame;
  const Matrix whitened = frame.whiten(samples.x);
  model->scale_ = whitened.colwise().norm().maxCoeff();
  if (samples.size() < 2 || !(model->scale_ > 0)) return nullptr;

  Indices order;
  const Index spare = samples.size() - order_by_pivots(whitened / model->scale_, order);
  const Kernel& kernel = model->kernel_ = {
      columns_of(whitened, order) / model->scale_,
      {.length = departure_length, .linear = slope_variance, .quadratic = curvature_variance}};
  const Matrix covariance = kernel.covariances(kernel.points());
  const Matrix differences = columns_of(residuals.differences, order);
  const Matrix values = differences.transpose();

  // Only the samples that a linear function does not need can tell noise from curvature.
  std::optional<GaussianProcess> process;
  double least = infinity;
  for (const double share : noise_shares) {
    const Vector noise = Vector::Constant(samples.size(), share * curvature_variance);
    auto rival = GaussianProcess::condition(covariance, noise);
    if (!rival) continue;
    const double score = deviance(*rival, values, spare) - (process ? 0 : noise_evidence);
    if (score > least + 2 * noise_evidence) break;
    if (!(score < least)) continue;
    if (process) model->noise_radius_ = model->scale_ * std::pow(share, 0.25);
    least = score;
    process = std::move(rival);
  }
  if (!process) return nullptr;

  const Samples ordered = samples.select(order);
  const Index excesses = samples.results.rows() - 1;
  model->base_ = residuals.base;
  model->base_excesses_ = samples.results.col(0).tail(excesses);
  model->weights_ = process->weights(values).transpose();
  model->excess_weights_ = process->weights(
      (ordered.results.bottomRows(excesses).colwise() - model->base_excesses_).transpose());
  if (!model->weights_.allFinite() || !model->excess_weights_.allFinite()) return nullptr;
  model->check(ordered, differences,
               process->precisions(std::min(spare, checked_samples(frame.dimension()))));
  return model;
}

/// Leaves out each of the last samples in turn.
void ResidualModel::check(const Samples& samples, const Matrix& differences,
                          const Vector& precisions) {
  const Index count = precisions.size();
  errors_ = Vector::Zero(outputs());
  for (Index j = 1; j < outputs(); ++j) {
    errors_[j] = least_error * typical_size(samples.results.row(j).array() - base_excesses_[j - 1]);
    if (count == 0) continue;
    const Vector misses = excess_weights_.col(j - 1).tail(count).cwiseQuotient(precisions);
    errors_[j] = std::max(errors_[j], quantile(misses.cwiseAbs(), 0.5));
  }
  if (count == 0) return;
  const Matrix misses = weights_.rightCols(count) * precisions.cwiseInverse().asDiagonal();
  const Vector predicted = losses((differences.rightCols(count) - misses).colwise() + base_);
  const Vector costs = samples.results.row(0).tail(count);
  errors_[0] = quantile((predicted - costs).cwiseAbs(), 0.5);
  correlation_ = rank_correlation(costs, predicted);
}

Vector ResidualModel::losses(const Matrix& residuals) const {
  Vector costs(residuals.cols());
  for (Index i = 0; i < costs.size(); ++i) {
    costs[i] =
        total_loss(loss_, {residuals.col(i).data(), static_cast<std::size_t>(residuals.rows())});
  }
  return costs;
}

Matrix ResidualModel::predict(const Matrix& points) const {
  const Matrix covariances = kernel_.covariances(frame_.whiten(points) / scale_);
  Matrix results(outputs(), points.cols());
  results.row(0) = losses(product(weights_, covariances).colwise() + base_);
  results.bottomRows(outputs() - 1) =
      inner_products(excess_weights_, covariances).colwise() + base_excesses_;
  return results;
}

Matrix ResidualModel::jacobian(const Vector& z) const {
  return product(weights_, kernel_.gradients(z / scale_).transpose() / scale_);
}

Expansion ResidualModel::expand(Index output, const Vector& z, Expansion::Order order,
                                double smoothing) const {
  if (output > 0) {
    Expansion at = kernel_.expand(z, scale_, excess_weights_.col(output - 1), order);
    at.value += base_excesses_[output - 1];
    return at;
  }
  const Vector r = base_ + product(weights_, kernel_.covariances(z / scale_));
  return expand_loss(loss_, r, order == Expansion::Order::value ? Matrix() : jacobian(z),
                     smoothing);
}

std::vector<double> ResidualModel::newton_steps(double radius) const {
  const Index n = frame_.dimension();
  return smoothing_schedule(loss_, base_,
                            radius * jacobian(Vector::Zero(n)).rowwise().norm().maxCoeff(), n);
}

}  // namespace hjmad::adaptive
