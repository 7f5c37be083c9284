#include "hjmad/method/adaptive/model.h"

#include <algorithm>
#include <cmath>

#include "hjmad/problem/parameter.h"

namespace hjmad::adaptive {
namespace {

// The prior variances of the kernel's terms, beside that of a general quadratic term.
constexpr double linear_variance = 50;
constexpr double round_variance = 10;
constexpr double axis_variance = 3;
constexpr double samples_per_term = 1.9;
// A fit takes time as the cube of this.
constexpr double most_samples = 350;

Index quadratic_terms(Index n) { return (n + 1) * (n + 2) / 2; }

double rank_correlation(const Vector& a, const Vector& b) {
  const Vector ones = Vector::Ones(a.size());
  const Vector ranks_a = rank_shares(a, ones).array() - 0.5;
  const Vector ranks_b = rank_shares(b, ones).array() - 0.5;
  return ranks_a.dot(ranks_b) / (ranks_a.norm() * ranks_b.norm() + 1e-12);
}

}  // namespace

Index Model::capacity(Index dimension) {
  return whole(std::min(samples_per_term * real(quadratic_terms(dimension)) + 35,
                        std::max(most_samples, 2.5 * real(dimension))));
}

Matrix Model::kernel(const Matrix& scaled) const {
  Matrix values = inner_products(points_, scaled);
  const Eigen::ArrayXd lengths = points_.colwise().squaredNorm();
  Eigen::ArrayXd r(lengths.size());
  const bool symmetric = &scaled == &points_;  // Then the lower triangle is enough.
  for (Index j = 0; j < scaled.cols(); ++j) {
    const Index rows = lengths.size() - (symmetric ? j : 0);
    const double length = scaled.col(j).squaredNorm();
    auto dots = values.col(j).tail(rows).array();
    auto s = r.head(rows);
    s = decay_ * (lengths.tail(rows) + length - 2 * dots).max(0).sqrt();
    dots = (1 + s + s.square() * (1.0 / 3)) * (-s).exp() +
           trend_ * (linear_variance * (1 + dots) + dots.square() +
                     round_variance * length * lengths.tail(rows));
  }
  if (squares_.size() > 0) {
    values +=
        trend_ * axis_variance * inner_products(squares_, product(to_axes_, scaled).cwiseAbs2());
  }
  return values;
}

std::optional<Model> Model::fit(const Samples& samples, const Gaussian& frame,
                                const Smoothness& smoothness) {
  const Index n = frame.dimension();
  const Index count = samples.size();
  if (count < std::min<Index>(n + 2, 60)) return std::nullopt;

  Model model;
  model.frame_ = frame;
  model.points_ = frame.whiten(samples.x).rowwise().reverse();
  model.radius_ = quantile(model.points_.colwise().norm(), 0.5);
  if (!(model.radius_ > 0)) return std::nullopt;
  model.points_ /= model.radius_;
  model.decay_ = std::sqrt(5.0) / std::pow(10, smoothness.length);
  model.trend_ = std::pow(10, smoothness.trend);
  if (count < quadratic_terms(n)) {
    model.to_axes_ = frame.factor.rowwise().normalized();
    model.squares_ = product(model.to_axes_, model.points_).cwiseAbs2();
  }

  Matrix factor = model.kernel(model.points_);
  for (Index i = 0; i < count; ++i) {
    // What a quadratic leaves unexplained grows as the cube of the distance.
    const double distance = std::sqrt(0.1 + model.points_.col(i).squaredNorm());
    factor(i, i) *= 1 + 1e-14 * real(count);
    factor(i, i) += std::pow(10, smoothness.noise) * distance * distance * distance;
  }
  if (!factorise(factor)) return std::nullopt;

  // The nearest samples come last, so their part of the inverse needs only the factor's corner.
  const Index checked = std::min(count, 14 + 3 * n);
  const Vector precision =
      solve_lower(factor.bottomRightCorner(checked, checked), Matrix::Identity(checked, checked))
          .colwise()
          .squaredNorm();
  model.weights_.resize(count, samples.results.rows());
  model.errors_.resize(model.outputs());
  model.warps_.resize(static_cast<std::size_t>(model.outputs()));
  for (Index output = 0; output < model.outputs(); ++output) {
    model.fit_output(output, samples.results.row(output).reverse(), factor, precision);
  }
  if (!model.weights_.allFinite()) return std::nullopt;
  return model;
}

/// Chooses the warp under which the nearest values are likeliest, each left out in turn.
void Model::fit_output(Index output, const Vector& values, const Matrix& factor,
                       const Vector& precision) {
  const Vector checked = values.tail(precision.size());
  double best = -infinity;
  weights_.col(output).setConstant(not_a_number);
  for (const Warp& warp : output == 0 ? cost_warps(values) : excess_warps(values)) {
    const Vector warped = values.unaryExpr(warp);
    const Vector weights = solve_factorised(factor, warped);
    const Vector misses = weights.tail(checked.size()).cwiseQuotient(precision);
    const double variance = misses.cwiseAbs2().cwiseProduct(precision).mean() + 1e-300;
    const double likelihood = (precision.array().log().mean() - std::log(variance)) / 2 +
                              checked.unaryExpr([&](double v) { return warp.log_slope(v); }).mean();
    if (!(likelihood > best)) continue;
    best = likelihood;
    warps_[static_cast<std::size_t>(output)] = warp;
    weights_.col(output) = weights;
    errors_[output] = quantile(misses.cwiseAbs(), 0.5);
    if (output > 0) continue;
    likelihood_ = likelihood;
    fidelity_ = rank_correlation(checked, warped.tail(checked.size()) - misses);
  }
}

Matrix Model::predict(const Matrix& points) const {
  Matrix results = inner_products(weights_, kernel(frame_.whiten(points) / radius_));
  for (Index output = 0; output < outputs(); ++output) {
    const Warp& warp = warps_[static_cast<std::size_t>(output)];
    for (double& value : results.row(output)) value = warp.inverse(value);
  }
  return results;
}

Expansion Model::expand(Index output, const Vector& whitened, bool with_hessian) const {
  const Vector z = whitened / radius_;
  const Eigen::ArrayXd w = weights_.col(output);
  const Matrix offsets = (-points_).colwise() + z;
  const Eigen::ArrayXd r = decay_ * offsets.colwise().norm();
  const Eigen::ArrayXd fading = w * (-r).exp() * (decay_ * decay_ / 3);
  const Vector slopes = -fading * (1 + r);
  const Eigen::ArrayXd dots = inner_products(points_, z);
  const double roundness =
      2 * trend_ * round_variance * points_.colwise().squaredNorm().dot(w.matrix());

  Expansion at{.value = kernel(z).col(0).dot(w.matrix()),
               .gradient = product(offsets, slopes) + roundness * z +
                           product(points_, trend_ * w * (linear_variance + 2 * dots)),
               .hessian = {}};
  if (with_hessian) {
    at.hessian = scatter(offsets, decay_ * decay_ * fading) + scatter(points_, 2 * trend_ * w);
    at.hessian.diagonal().array() += slopes.sum() + roundness;
  }
  if (squares_.size() > 0) {
    const Vector curvatures = 2 * trend_ * axis_variance * product(squares_, w);
    at.gradient += inner_products(to_axes_, product(to_axes_, z).cwiseProduct(curvatures));
    if (with_hessian) at.hessian += scatter(to_axes_.transpose(), curvatures);
  }
  at.gradient /= radius_;
  at.hessian /= radius_ * radius_;
  return at;
}

}  // namespace hjmad::adaptive
