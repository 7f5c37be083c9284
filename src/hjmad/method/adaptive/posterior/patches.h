#pragma once

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// An equal mixture of Gaussians, each about one of some points and shaped like its neighbours. It
/// follows a thin, bent ridge, and reaches a little beyond its ends.
class Patches {
 public:
  /// Beyond this, a few hundred points have no neighbours to speak of. Empirical.
  static constexpr Index most_dimensions = 10;

  /// `factor` is the Cholesky factor of the points' covariance.
  Patches(const Matrix& points, const Matrix& factor, Random& random);

  Matrix draw(Index count, Random& random) const;
  /// Up to a constant.
  Vector log_densities(const Matrix& points) const;

 private:
  Matrix centres_;
  std::vector<Matrix> factors_;
  Matrix inverses_;  ///< Of the factors, one below another.
  Vector log_volumes_;
};

}  // namespace hjmad::adaptive
