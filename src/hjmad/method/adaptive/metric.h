#pragma once

#include "hjmad/method/adaptive/chain/viscosity.h"
#include "hjmad/method/adaptive/linear.h"
#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// N(x, δ t C), from which the Cole–Hopf formula samples. C = L Lᵀ has determinant 1, and σ² = δ t.
/// A point y has the whitened coordinates z = L⁻¹ (y − x) / σ.
struct Gaussian {
  /// In more dimensions than this, C is diagonal, and there is no model. Empirical.
  static constexpr Index most_correlated = 300;

  Vector x;
  double sigma = 1;
  Matrix factor;  ///< L, lower triangular, or its diagonal as one column.

  static Gaussian with_deviations(const Vector& centre, const Vector& deviations);

  Index dimension() const { return x.size(); }
  bool diagonal() const { return dimension() > most_correlated; }
  Matrix whiten(const Matrix& points) const;
  Matrix colour(const Matrix& whitened) const;
  /// Columns of slopes along the coordinates, as slopes along the whitened ones.
  Matrix whiten_slopes(const Matrix& slopes) const {
    return sigma * inner_products(factor, slopes);
  }
  /// The standard deviation along each coordinate.
  Vector deviations() const { return sigma * factor.rowwise().norm(); }
  /// Up to a constant that depends only on the dimension.
  double log_density(const Vector& whitened) const;
  Vector log_densities(const Matrix& points) const;
  /// Changes the covariance to what is `covariance` in the present whitened coordinates.
  void reshape(Matrix covariance);
  /// Multiplies the deviation along each coordinate.
  void stretch(const Vector& factors);

  void serialize(const Serializer& io);
};

// The metric C. Each function returns a covariance for Gaussian::reshape.

/// The weighted covariance of whitened samples is I − t ∇²u, so moving C towards it makes the
/// envelope rounder. With the terms for the EWMA gradient and for the worst samples, this is the
/// update of active CMA-ES (Hansen, arXiv 1604.00772, equations 46 and 47).
Matrix metric_from_samples(const Matrix& whitened, const Weights& weights,
                           const Vector& average_gradient);

/// Moves C by the share `rate` of the way to the inverse of a model's whitened Hessian.
Matrix metric_from_curvature(const Vector& gradient, const Matrix& hessian, double rate);

}  // namespace hjmad::adaptive
