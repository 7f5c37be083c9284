#pragma once

#include <optional>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/problem/best.h"

namespace hjmad::adaptive {

/// The derivatives of a fit's residuals in the box's coordinates, and how far they can be trusted.
struct Jacobian {
  Matrix slopes;  ///< A column for each wanted coordinate.
  Matrix errors;  ///< Along a direction v, the error is about |errors v|.
};

/// The Jacobian at the best point along some continuous coordinates. Empty if the samples near it
/// do not span them.
///
/// As in any numerical differentiation, rounding and noise spoil short steps, and curvature long
/// ones. So it is fitted to separate shells of samples, each wider than the last, and taken where
/// two in a row agree best.
std::optional<Jacobian> jacobian_at(const Best& best, const Indices& coordinates, const Box& box,
                                    const Fit& fit, const SampleTable& samples);

/// The eigenvectors of JᵀJ, a column each, from the least singular value of J to the greatest.
Matrix singular_directions(const Matrix& slopes);

}  // namespace hjmad::adaptive
