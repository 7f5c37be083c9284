#include "hjmad/method/adaptive/frontier.h"

#include <cmath>

namespace hjmad::adaptive {

// A support vector machine with the squared hinge loss, solved by Newton's method.
std::optional<Frontier> Frontier::between(const Matrix& points, const Vector& costs) {
  const Index n = points.rows();
  const Index failures = costs.array().isNaN().count();
  if (failures < 2 || failures == costs.size()) return std::nullopt;
  const double radius = quantile(points.colwise().norm(), 0.5) + 1e-100;
  Matrix signed_points = Matrix::Ones(n + 1, points.cols());
  signed_points.topRows(n) = points / radius;
  for (Index i = 0; i < costs.size(); ++i) signed_points.col(i) *= std::isnan(costs[i]) ? 1 : -1;

  Vector plane;
  Vector margins = Vector::Zero(costs.size());
  for (int round = 0; round < 25; ++round) {
    const Vector close = (margins.array() < 1).cast<double>();
    Matrix hessian = scatter(signed_points, close);
    hessian.diagonal().array() += 1e-6;
    if (!factorise(hessian)) return std::nullopt;
    plane = solve_factorised(hessian, product(signed_points, close));
    margins = inner_products(signed_points, plane);
    if ((margins.array() < 1).cast<double>().matrix() == close) break;
  }
  if (!(margins.minCoeff() > 0)) return std::nullopt;
  return Frontier{plane.head(n) / radius, -plane[n]};
}

}  // namespace hjmad::adaptive
