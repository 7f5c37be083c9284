#pragma once

#include <Eigen/Core>

#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "hjmad/method/random.h"
#include "hjmad/problem/parameter.h"

namespace hjmad::adaptive {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Index = Eigen::Index;
using Indices = std::vector<Index>;

// Derived from the range of a double: the squares of these are still numbers.
inline constexpr double tiny = 1e-150;
inline constexpr double huge = 1e150;

// Products and decompositions pass through these functions, so that each is compiled once.

Matrix product(const Matrix& a, const Matrix& b);
/// The columns of `a` and then those of `b`.
Matrix side_by_side(const Matrix& a, const Matrix& b);
/// Of at least one part.
Matrix side_by_side(const std::vector<Matrix>& parts);
/// The rows of `a` and then those of `b`.
Matrix stacked(const Matrix& a, const Matrix& b);

/// aᵀ b.
Matrix inner_products(const Matrix& a, const Matrix& b);
/// Σ w y yᵀ over the columns y.
Matrix scatter(const Matrix& columns, const Vector& weights);
/// The squared distance from each column of `a` (down) to each column of `b` (across).
Matrix squared_distances(const Matrix& a, const Matrix& b);

/// Replaces a symmetric matrix by the lower triangular L with L Lᵀ equal to it. Returns false,
/// leaving rubbish, unless it is positive definite.
bool factorise(Matrix& matrix);
/// L⁻¹ b.
Matrix solve_lower(const Matrix& lower, Matrix b);
/// L⁻ᵀ b.
Matrix solve_upper(const Matrix& lower, const Matrix& b);

/// (L Lᵀ)⁻¹ b.
Matrix solve_factorised(const Matrix& lower, Matrix b);

/// The x that minimises |a x − b|, for each column of b.
Matrix least_squares(const Matrix& a, const Matrix& b);

struct Spectrum {
  Vector values;  ///< Ascending.
  Matrix vectors;
};
Spectrum spectrum(const Matrix& symmetric);

/// The given columns, in that order.
Matrix columns_of(const Matrix& matrix, const Indices& columns);
Vector entries_of(const Vector& vector, const Indices& entries);
Vector joined(const Vector& first, const Vector& second);
/// The indices of the values that are not NaN.
Indices numbers_in(const Vector& values);
/// The indices of the `count` least values, least first.
Indices least(const Vector& values, Index count);
/// The indices from the least value to the greatest. NaN comes last, and ties keep their order.
Indices ascending(const Vector& values);
/// The index of the first of the greatest values.
Index argmax(const Vector& values);

/// The Hessian of a function whose `gradient` is given after a step from the point, by a difference
/// of these `steps` along each axis. It is 0 if a step along all changes the gradient by at most
/// the share `linear`, as is common, and has zeros where a gradient is NaN.
Matrix hessian_by_differences(const std::function<Vector(const Vector&)>& gradient,
                              const Vector& steps, double linear);

/// The value below which `share` of the values lie.
double quantile(Vector values, double share);
/// The median of the values' sizes, or if that is 0, the greatest.
double typical_size(const Vector& values);
/// The expected length of a standard normal vector (Hansen, The CMA Evolution Strategy, arXiv
/// 1604.00772, appendix A).
double normal_length(Index dimension);
/// Independent standard normal numbers.
Matrix normal_matrix(Index rows, Index columns, Random& random);

/// Its logarithm is uniform.
inline double log_uniform(double least, double most, Random& random) {
  return least * std::pow(most / least, random.uniform());
}

inline double real(Index count) { return static_cast<double>(count); }
inline Index round_up(double count) { return static_cast<Index>(std::ceil(count)); }

}  // namespace hjmad::adaptive
