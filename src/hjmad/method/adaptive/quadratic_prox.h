#pragma once

#include <cstdint>

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// Linear limits on a step s: normalsᵀ s ≤ slacks, with a column of length 1 for each.
struct Limits {
  Matrix normals;
  Vector slacks{};

  /// Adds gradientᵀ s ≤ slack, and returns the length by which that was divided.
  double add(const Vector& gradient, double slack);
  /// How far each limit lies from the nearest opposite one. Infinite if it has none.
  Vector rooms() const;
  /// Lets two opposite limits that leave no room between them meet midway, as an equality.
  void reconcile();
};

struct Step {
  enum class Termination : std::uint8_t {
    solved,
    infeasible,  ///< No step within the radius meets every limit. This one comes near.
    failed,      ///< The numbers overflowed. There is no step.
  };

  Vector s;
  Vector multipliers;  ///< Lagrange's, one for each limit.
  Termination termination;
};

/// The exact prox of a quadratic: minimises gᵀs + sᵀHs/2 + |s|²/2t within the limits, for about the
/// largest t at which |s| ≤ radius. That is a trust-region step (Nocedal and Wright, theorem 4.1).
Step quadratic_prox(const Vector& gradient, const Matrix& hessian, const Limits& limits,
                    double radius);

}  // namespace hjmad::adaptive
