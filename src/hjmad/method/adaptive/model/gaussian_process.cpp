#include "hjmad/method/adaptive/model/gaussian_process.h"

#include <cassert>
#include <utility>

namespace hjmad::adaptive {

std::optional<GaussianProcess> GaussianProcess::condition(Matrix covariance, const Vector& noise) {
  assert(noise.size() == covariance.rows());
  // Derived: a Cholesky factor's rounding errors grow as the number of rows times 10⁻¹⁶.
  constexpr double rounding = 1e-14;
  covariance.diagonal() = covariance.diagonal() * (1 + rounding * real(noise.size())) + noise;
  if (!factorise(covariance)) return std::nullopt;
  GaussianProcess process;
  process.factor_ = std::move(covariance);
  return process;
}

Vector GaussianProcess::precisions(Index count) const {
  return solve_lower(factor_.bottomRightCorner(count, count), Matrix::Identity(count, count))
      .colwise()
      .squaredNorm();
}

Kernel::Kernel(Matrix points, Prior prior)
    : points_(std::move(points)), prior_(std::move(prior)), decay_(std::sqrt(5.0) / prior_.length) {
  if (prior_.axial > 0) squares_ = product(prior_.axes, points_).cwiseAbs2();
}

Matrix Kernel::covariances(const Matrix& others) const {
  Matrix values = inner_products(points_, others);
  const Eigen::ArrayXd lengths = points_.colwise().squaredNorm();
  const bool symmetric = &others == &points_;  // Then the lower triangle is enough.
  for (Index j = 0; j < others.cols(); ++j) {
    const Index rows = lengths.size() - (symmetric ? j : 0);
    const double length = others.col(j).squaredNorm();
    auto dots = values.col(j).tail(rows).array();
    dots = matern(decay_ * (lengths.tail(rows) + length - 2 * dots).max(0).sqrt()) +
           prior_.linear * (1 + dots) +
           (prior_.quadratic + dots * (prior_.cubic + prior_.quartic * dots)) * dots.square() +
           prior_.round * length * lengths.tail(rows);
  }
  if (prior_.axial > 0) {
    values += prior_.axial * inner_products(squares_, product(prior_.axes, others).cwiseAbs2());
  }
  return values;
}

Matrix Kernel::gradients(const Vector& z) const {
  const Matrix offsets = (-points_).colwise() + z;
  const Vector slopes = decay_ * decay_ * matern_slope(decay_ * offsets.colwise().norm());
  const Eigen::ArrayXd dots = inner_products(points_, z);
  const Vector trends =
      prior_.linear +
      dots * (2 * prior_.quadratic + dots * (3 * prior_.cubic + 4 * prior_.quartic * dots));
  Matrix result = offsets * slopes.asDiagonal() + points_ * trends.asDiagonal();
  for (Index i = 0; i < result.cols(); ++i) {
    result.col(i) += 2 * prior_.round * points_.col(i).squaredNorm() * z;
  }
  if (prior_.axial > 0) {
    const Vector along = 2 * prior_.axial * product(prior_.axes, z);
    result += inner_products(prior_.axes, along.asDiagonal() * squares_);
  }
  return result;
}

Matrix Kernel::hessian(const Vector& z, const Vector& weights) const {
  const Matrix offsets = (-points_).colwise() + z;
  const Eigen::ArrayXd s = decay_ * offsets.colwise().norm();
  const Eigen::ArrayXd w = decay_ * decay_ * weights;
  const Eigen::ArrayXd dots = inner_products(points_, z);
  const Eigen::ArrayXd bends =
      2 * prior_.quadratic + dots * (6 * prior_.cubic + 12 * prior_.quartic * dots);
  Matrix result = scatter(offsets, decay_ * decay_ / 3 * w * (-s).exp()) +
                  scatter(points_, bends * weights.array());
  result.diagonal().array() +=
      (w * matern_slope(s)).sum() + 2 * prior_.round * points_.colwise().squaredNorm().dot(weights);
  if (prior_.axial > 0) {
    result += scatter(prior_.axes.transpose(), 2 * prior_.axial * product(squares_, weights));
  }
  return result;
}

}  // namespace hjmad::adaptive
