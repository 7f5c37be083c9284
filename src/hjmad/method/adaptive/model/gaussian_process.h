#pragma once

#include <optional>

#include "hjmad/method/adaptive/linear.h"

// Equation numbers are those of Rasmussen and Williams, Gaussian Processes for Machine Learning.

namespace hjmad::adaptive {

/// The Matérn 5/2 correlation (4.17), where s is √5 times the distance over the length scale.
inline Eigen::ArrayXd matern(const Eigen::ArrayXd& s) {
  return (1 + s + s.square() * (1.0 / 3)) * (-s).exp();
}
/// Its derivative in s, over s.
inline Eigen::ArrayXd matern_slope(const Eigen::ArrayXd& s) { return -(1 + s) * (-s).exp() / 3; }

/// A Gaussian process that is conditioned on samples. Its mean at y is k(y)ᵀ weights (2.27).
class GaussianProcess {
 public:
  /// `covariance` is the samples' prior one; its lower triangle is enough. `noise` has a variance
  /// for each sample. Empty unless their sum K is positive definite.
  static std::optional<GaussianProcess> condition(Matrix covariance, const Vector& noise);

  /// K⁻¹ values, with a row for each sample.
  Matrix weights(const Matrix& values) const { return solve_factorised(factor_, values); }
  /// What each row of `values` adds to those above it, in its own standard deviations.
  Matrix innovations(const Matrix& values) const { return solve_lower(factor_, values); }

  /// The last `count` entries of K⁻¹'s diagonal. A sample's weight over its entry is how far the
  /// other samples' prediction misses it (5.12).
  Vector precisions(Index count) const;

 private:
  Matrix factor_;  ///< K's Cholesky factor.
};

/// The covariance of a random polynomial plus a Matérn process of variance 1, between some samples
/// and any point.
class Kernel {
 public:
  struct Prior {
    double length = 1;     ///< The Matérn process's length scale.
    double linear = 0;     ///< The variance of the constant and of each slope.
    double quadratic = 0;  ///< Of each entry of the Hessian.
    double round = 0;      ///< Of a curvature that all directions share.
    double axial = 0;      ///< Of a curvature along each row of `axes`.
    Matrix axes{};
    double cubic = 0;  ///< Of each third derivative.
    double quartic = 0;
  };

  Kernel() = default;
  /// A column for each sample.
  Kernel(Matrix points, Prior prior);

  const Matrix& points() const { return points_; }
  const Prior& prior() const { return prior_; }
  /// Between each sample (down) and each column of `others` (across).
  Matrix covariances(const Matrix& others) const;
  /// The gradient at z of the covariance with each sample, a column each.
  Matrix gradients(const Vector& z) const;
  /// Of the weighted sum of those covariances.
  Matrix hessian(const Vector& z, const Vector& weights) const;

 private:
  Matrix points_;
  Prior prior_;
  double decay_ = 1;  ///< √5 over the length scale.
  Matrix squares_;    ///< Of the samples' coordinates along the prior's axes.
};

}  // namespace hjmad::adaptive
