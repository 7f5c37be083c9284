#pragma once

#include <optional>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/problem/best.h"

namespace hjmad::adaptive {

/// The derivatives of a fit's residuals in the box's coordinates, and how far they can be trusted.
struct Jacobian {
  explicit Jacobian(Matrix derivatives);

  Matrix slopes;      ///< A column for each wanted coordinate.
  Matrix directions;  ///< The right singular vectors, a column each, flattest first.
  Vector sizes;       ///< The singular values.
  Vector errors;      ///< Of those.
};

/// The Jacobian at the best point along some continuous coordinates. Empty if the samples near it
/// do not span them.
///
/// As in any numerical differentiation, rounding and noise spoil short steps, and curvature long
/// ones. So it is fitted to separate shells of samples, each wider than the last, and taken where
/// the singular values of two in a row agree best.
std::optional<Jacobian> jacobian_at(const Best& best, const Indices& coordinates, const Box& box,
                                    const Fit& fit, const SampleTable& samples);

}  // namespace hjmad::adaptive
