#include "hjmad/method/adaptive/linear.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {

Matrix product(const Matrix& a, const Matrix& b) {
  if (b.cols() == 1) return a * b.col(0);
  return a * b;
}

Matrix side_by_side(const Matrix& a, const Matrix& b) {
  Matrix both(b.rows(), a.cols() + b.cols());
  std::copy_n(b.data(), b.size(), std::copy_n(a.data(), a.size(), both.data()));
  return both;
}

Matrix side_by_side(const std::vector<Matrix>& parts) {
  Index columns = 0;
  for (const Matrix& part : parts) columns += part.cols();
  Matrix all(parts.front().rows(), columns);
  double* next = all.data();
  for (const Matrix& part : parts) next = std::copy_n(part.data(), part.size(), next);
  return all;
}

Matrix stacked(const Matrix& a, const Matrix& b) {
  Matrix both(a.rows() + b.rows(), a.cols());
  both.topRows(a.rows()) = a;
  both.bottomRows(b.rows()) = b;
  return both;
}

Matrix inner_products(const Matrix& a, const Matrix& b) {
  if (b.cols() == 1) return a.transpose() * b.col(0);
  return product(a.transpose(), b);
}

Matrix scatter(const Matrix& columns, const Vector& weights) {
  return product(columns * weights.asDiagonal(), columns.transpose());
}

Matrix squared_distances(const Matrix& a, const Matrix& b) {
  Matrix result = -2 * inner_products(a, b);
  const Vector lengths = a.colwise().squaredNorm();
  for (Index j = 0; j < b.cols(); ++j) {
    result.col(j) = (result.col(j).array() + lengths.array() + b.col(j).squaredNorm()).max(0);
  }
  return result;
}

bool factorise(Matrix& matrix) {
  const Eigen::LLT<Eigen::Ref<Matrix>> cholesky(matrix);
  matrix.triangularView<Eigen::StrictlyUpper>().setZero();
  return cholesky.info() == Eigen::Success && matrix.diagonal().allFinite();
}

Matrix solve_lower(const Matrix& lower, Matrix b) {
  lower.triangularView<Eigen::Lower>().solveInPlace(b);
  return b;
}

Matrix solve_upper(const Matrix& lower, const Matrix& b) {
  // Reversed in both directions, Lᵀ is lower triangular too.
  return solve_lower(lower.transpose().reverse(), b.colwise().reverse()).colwise().reverse();
}

Matrix solve_factorised(const Matrix& lower, Matrix b) {
  if (b.cols() > 4) return solve_upper(lower, solve_lower(lower, std::move(b)));
  for (Index j = 0; j < b.cols(); ++j) {
    lower.triangularView<Eigen::Lower>().solveInPlace(b.col(j));
    lower.transpose().triangularView<Eigen::Upper>().solveInPlace(b.col(j));
  }
  return b;
}

Matrix least_squares(const Matrix& a, const Matrix& b) {
  // Gram and Schmidt's method, twice over, on a with a ridge at the level of rounding.
  const Index n = a.cols();
  Matrix q = stacked(a, 1e-14 * a.norm() * Matrix::Identity(n, n));
  Matrix r = Matrix::Zero(n, n);
  for (Index j = 0; j < n; ++j) {
    for (int pass = 0; pass < 2; ++pass) {
      const Vector along = q.leftCols(j).transpose() * q.col(j);
      q.col(j) -= q.leftCols(j) * along;
      r.col(j).head(j) += along;
    }
    r(j, j) = q.col(j).norm();
    q.col(j) /= r(j, j);
  }
  return solve_upper(r.transpose(), inner_products(q.topRows(a.rows()), b));
}

Spectrum spectrum(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix columns_of(const Matrix& matrix, const Indices& columns) {
  Matrix chosen(matrix.rows(), std::ssize(columns));
  Index next = 0;
  for (const Index column : columns) chosen.col(next++) = matrix.col(column);
  return chosen;
}

Vector entries_of(const Vector& vector, const Indices& entries) {
  return columns_of(vector.transpose(), entries).transpose();
}

Vector joined(const Vector& first, const Vector& second) {
  return side_by_side(first.transpose(), second.transpose()).transpose();
}

Indices numbers_in(const Vector& values) {
  Indices numbers;
  for (Index i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) numbers.push_back(i);
  }
  return numbers;
}

Indices least(const Vector& values, Index count) {
  Indices order = ascending(values);
  order.resize(static_cast<std::size_t>(std::min(count, values.size())));
  return order;
}

Indices ascending(const Vector& values) {
  std::vector<std::pair<double, Index>> keyed;
  keyed.reserve(static_cast<std::size_t>(values.size()));
  for (Index i = 0; i < values.size(); ++i) {
    keyed.emplace_back(std::fmin(values[i], infinity), i);
  }
  std::sort(keyed.begin(), keyed.end());
  Indices order;
  order.reserve(keyed.size());
  for (const auto& entry : keyed) order.push_back(entry.second);
  return order;
}

Index argmax(const Vector& values) {
  return std::max_element(values.data(), values.data() + values.size()) - values.data();
}

Matrix hessian_by_differences(const std::function<Vector(const Vector&)>& gradient,
                              const Vector& steps, double linear) {
  const Index n = steps.size();
  const Vector here = gradient(Vector::Zero(n));
  Matrix result = Matrix::Zero(n, n);
  const Vector uneven = steps.cwiseProduct(Vector::LinSpaced(n, 0.5, 1));
  if ((gradient(uneven) - here).norm() <= linear * here.norm()) return result;
  for (Index i = 0; i < n; ++i) {
    if (steps[i] != 0) result.col(i) = (gradient(steps[i] * Vector::Unit(n, i)) - here) / steps[i];
  }
  result = result.array().isFinite().select(result, 0);
  return (result + result.transpose()) / 2;
}

double quantile(Vector values, double share) {
  double* const nth = values.data() + std::lround(share * real(values.size() - 1));
  std::nth_element(values.data(), nth, values.data() + values.size());
  return *nth;
}

double typical_size(const Vector& values) {
  const double median = quantile(values.cwiseAbs(), 0.5);
  return median > 0 ? median : values.cwiseAbs().maxCoeff();
}

Matrix normal_matrix(Index rows, Index columns, Random& random) {
  Matrix matrix(rows, columns);
  for (Index i = 0; i < matrix.size(); ++i) matrix.data()[i] = random.normal();
  return matrix;
}

double normal_length(Index dimension) {
  const double n = real(dimension);
  return std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
}

}  // namespace hjmad::adaptive
