#include "hjmad/method/errors/decomposition.h"

#include <Eigen/QR>
#include <Eigen/SVD>

#include <algorithm>

namespace hjmad::adaptive {

LeastSquares::LeastSquares(const Matrix& a, const Matrix& b) {
  const Index n = a.cols();
  const Eigen::HouseholderQR<Matrix> qr(a);
  const Matrix turned = qr.householderQ().transpose() * b;
  const Matrix lower = qr.matrixQR().topRows(n).transpose();
  root = solve_lower(lower, Matrix::Identity(n, n)).transpose();
  solution = product(root, turned.topRows(n));
  log_determinant = 2 * lower.diagonal().array().abs().log().sum();
  residual_squares = turned.bottomRows(a.rows() - n).squaredNorm();
}

Matrix triangular_factor(const Matrix& a) {
  const Index rows = std::min(a.rows(), a.cols());
  Matrix factor = Matrix::Zero(a.cols(), a.cols());
  factor.topRows(rows) = Eigen::HouseholderQR<Matrix>(a).matrixQR().topRows(rows);
  factor.triangularView<Eigen::StrictlyLower>().setZero();
  return factor;
}

SingularValues::SingularValues(const Matrix& a) {
  if (a.cols() == 0) return;
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(triangular_factor(a),
                                                                Eigen::ComputeFullV);
  // It refuses numbers that are not finite.
  const bool solved = svd.info() == Eigen::Success;
  values = solved ? svd.singularValues() : Vector::Constant(a.cols(), not_a_number);
  right = solved ? svd.matrixV() : Matrix::Identity(a.cols(), a.cols());
}

}  // namespace hjmad::adaptive
