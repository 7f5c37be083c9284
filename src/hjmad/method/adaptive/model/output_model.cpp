#include "hjmad/method/adaptive/model/output_model.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

/// The variances of the terms, beside that of a general quadratic term. Empirical.
Kernel::Prior prior_for(const OutputModel::Data& data, const Hyperparameters& settings) {
  const double trend = std::pow(10, settings.trend);
  const Index n = data.points.rows();
  const double higher = data.graded ? trend * std::pow(10, settings.higher) : 0;
  Kernel::Prior prior{.length = std::pow(10, settings.length),
                      .linear = 50 * trend,
                      .quadratic = trend,
                      .round = data.role == Role::residual ? 0 : 10 * trend,
                      .cubic = higher / 10,
                      .quartic = higher / 100};
  if (data.role != Role::cost) {
    // Little is known of a slope, and a wider prior would drown the other terms in rounding.
    prior.linear =
        1e4 * (1 + trend * (1 + std::pow(10, settings.noise)) + std::pow(10, settings.misfit));
  }
  // Until the samples determine a quadratic, it leans towards one whose effects add up. Each axis
  // has n − 1 interactions, and its own curvature should not drown in them.
  if (data.points.cols() < quadratic_terms(n) && data.role != Role::residual &&
      data.axes.size() > 0) {
    prior.axial = trend * std::max(3.0, 0.6 * real(n) - 2);
    prior.axes = data.axes;
  }
  return prior;
}

/// What a quadratic leaves unexplained grows as the cube of the distance. In a cloud, it is better
/// to let only its variance grow so.
Vector unexplained(const Matrix& points, bool graded, const Hyperparameters& settings) {
  constexpr double core = 0.1;  // The variance is level within this squared distance. Empirical.
  const Eigen::ArrayXd squares = points.colwise().squaredNorm().array() + core;
  return std::pow(10, settings.misfit) * squares.pow(graded ? 3 : 1.5) +
         std::pow(10, settings.noise + settings.trend);
}

}  // namespace

Index OutputModel::capacity(Index dimension) {
  // Empirical. A fit takes the cube of its samples in time, which limits them.
  return round_up(std::min(1.9 * real(quadratic_terms(dimension)) + 35,
                           std::max(350.0, 2.5 * real(dimension))));
}

std::optional<OutputModel> OutputModel::fit(const Data& data, const Hyperparameters& settings) {
  constexpr Index always_enough = 60;
  const Index n = data.points.rows();
  if (data.points.cols() < (data.role == Role::cost ? std::min(n + 2, always_enough) : 2))
    return std::nullopt;
  OutputModel model;
  model.scale_ = quantile(data.points.colwise().norm(), 0.5);
  if (!(model.scale_ > 0)) return std::nullopt;
  model.kernel_ = {data.points.rowwise().reverse() / model.scale_, prior_for(data, settings)};
  const Matrix& points = model.kernel_.points();
  auto process = GaussianProcess::condition(model.kernel_.covariances(points),
                                            unexplained(points, data.graded, settings));
  if (!process) return std::nullopt;
  model.process_ = std::move(*process);
  model.noise_radius_ = model.scale_ * std::pow(10, settings.noise / 4);
  model.solve(data);
  if (!model.weights_.allFinite() || std::isnan(model.likelihood_)) return std::nullopt;
  return model;
}

/// Gives each output the warp under which its nearest values are likeliest, each left out in turn
/// (Rasmussen and Williams, equation 5.10, with the signal's variance at its optimum).
void OutputModel::solve(const Data& data) {
  const Vector& base = data.table.base;
  const Matrix& differences = data.table.differences;
  const Index checked = std::min(differences.cols(), 14 + 3 * data.points.rows());  // Empirical.
  const Vector precisions = process_.precisions(checked);
  const auto misses_of = [&](const Matrix& weights) -> Matrix {
    return precisions.cwiseInverse().asDiagonal() * weights.bottomRows(checked);
  };
  const auto likelihood_of = [&](const Matrix& misses) {
    const double variance = misses.rowwise().squaredNorm().cwiseProduct(precisions).mean();
    return (precisions.array().log().mean() - std::log(variance + tiny * tiny)) / 2;
  };

  const bool warped = data.role == Role::cost || data.role == Role::excess;
  warps_.resize(static_cast<std::size_t>(base.size()));
  offsets_ = base;
  weights_ = differences.transpose().colwise().reverse();
  plane_.setZero(data.points.rows() + 1, size());
  if (!warped) {
    // The kernel squares the samples' condition number, and would lose slopes that an orthogonal
    // factorisation keeps. Nearer samples weigh more.
    const Matrix terms = stacked(Matrix::Ones(1, weights_.rows()), kernel_.points()).transpose();
    const Vector nearness = terms.rowwise().norm().array().pow(-2);
    plane_ = least_squares(nearness.asDiagonal() * terms, nearness.asDiagonal() * weights_);
    weights_ -= product(terms, plane_);
  }
  if (!warped) {
    weights_ = process_.weights(weights_);
    Vector units = Vector::Ones(size());
    if (data.role == Role::output) units = differences.rowwise().norm().array() + tiny;
    likelihood_ = likelihood_of(misses_of(weights_) * units.cwiseInverse().asDiagonal());
  }
  for (Index j = 0; j < size() && warped; ++j) {
    const Vector values = weights_.col(j).array() + base[j];
    double best = -infinity;
    for (const Warp& warp : data.role == Role::cost ? cost_warps(values) : excess_warps(values)) {
      const Vector weights = process_.weights(values.unaryExpr(warp).array() - warp(base[j]));
      const double likelihood =
          likelihood_of(misses_of(weights)) +
          values.tail(checked).unaryExpr([&](double v) { return warp.log_slope(v); }).mean();
      if (!(likelihood > best)) continue;
      best = likelihood;
      warps_[j] = warp;
      offsets_[j] = warp(base[j]);
      weights_.col(j) = weights;
    }
    likelihood_ += std::isfinite(best) ? best / real(size()) : not_a_number;
  }
  misses_ = misses_of(weights_).colwise().reverse();
}

Matrix OutputModel::values(const Matrix& points) const {
  const Matrix scaled = points / scale_;
  return (inner_products(weights_, kernel_.covariances(scaled)) +
          inner_products(plane_, stacked(Matrix::Ones(1, points.cols()), scaled)))
             .colwise() +
         offsets_;
}

Matrix OutputModel::slopes(const Vector& z) const {
  return (product(kernel_.gradients(z / scale_), weights_) + plane_.bottomRows(z.size())) / scale_;
}

Matrix OutputModel::hessian(const Vector& z, const Vector& weights) const {
  return kernel_.hessian(z / scale_, weights) / (scale_ * scale_);
}

Matrix OutputModel::covariance(const Matrix& points) const {
  const Kernel others(points / scale_, kernel_.prior());
  const Matrix explained = process_.innovations(kernel_.covariances(others.points()));
  return others.covariances(points / scale_) - inner_products(explained, explained);
}

}  // namespace hjmad::adaptive
