#pragma once

#include <cstdint>

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// Linear limits on a step s: normalsᵀ s ≤ slacks, with a column of length 1 for each.
struct Limits {
  Matrix normals;
  Vector slacks{};

  /// Adds gradientsᵀ s ≤ slacks, and returns the lengths by which those were divided.
  Vector add(const Matrix& gradients, const Vector& more_slacks);

  /// How far each limit lies from an opposite one. Infinite if it has none.
  Vector rooms() const;
  /// Lets two opposite limits that leave no room between them meet midway, as an equality.
  void reconcile();
};

/// gᵀs + sᵀHs/2, plus the largest piece of each kink, within limits.
struct QuadraticProgram {
  Vector gradient;
  Matrix hessian;
  Limits limits;
  Index firm = 0;          ///< The first so many limits hold even if the others cannot.
  Matrix pieces{};         ///< A column is a value and then its slopes.
  Indices first_piece{0};  ///< Of each kink, and then the number of pieces.
};

struct QuadraticStep {
  enum class Status : std::uint8_t {
    solved,
    infeasible,  ///< No step within the radius meets every limit. This one comes near.
    failed,      ///< The numbers overflowed. There is no step.
  };

  Vector s;
  Vector multipliers;    ///< Lagrange's, one for each limit.
  Vector piece_weights;  ///< Likewise for each piece.
  Status status = Status::solved;
};

/// The exact prox: minimises the program plus |s|²/2t, for about the largest t at which
/// |s| ≤ radius. That is a trust-region step (Nocedal and Wright, theorem 4.1).
QuadraticStep quadratic_prox(const QuadraticProgram& program, double radius);

}  // namespace hjmad::adaptive
