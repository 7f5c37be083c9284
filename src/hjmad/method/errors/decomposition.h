#pragma once

// Orthogonal decompositions. Unlike those of AᵀA, they lose no more digits than A's condition.

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// The X that minimises |A X − B|, for an A of full column rank.
struct LeastSquares {
  LeastSquares(const Matrix& a, const Matrix& b);

  Matrix solution;
  Matrix root;              ///< Times its transpose, it is (AᵀA)⁻¹.
  double log_determinant;   ///< Of AᵀA.
  double residual_squares;  ///< |A X − B|²
};

/// A square R with RᵀR = AᵀA.
Matrix triangular_factor(const Matrix& a);

struct SingularValues {
  explicit SingularValues(const Matrix& a);

  Vector values;  ///< Descending, one for each column.
  Matrix right;   ///< Their vectors.
};

}  // namespace hjmad::adaptive
