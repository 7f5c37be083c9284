#pragma once

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// Linear limits on a step s: normalsᵀ s ≤ slacks, with a column for each.
struct Limits {
  Matrix normals;
  Vector slacks;
};

struct Step {
  Vector s;
  Vector multipliers;  ///< Lagrange's, one for each limit.
};

/// The exact prox of a quadratic: minimises gᵀs + sᵀHs/2 + |s|²/2t within the limits, for about the
/// largest t at which |s| ≤ radius. Limits that cannot all be met are broken as little as can be.
Step quadratic_prox(const Vector& gradient, const Matrix& hessian, const Limits& limits,
                    double radius);

}  // namespace hjmad::adaptive
