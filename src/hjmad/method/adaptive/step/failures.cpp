#include "hjmad/method/adaptive/step/failures.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical, in standard deviations of the number of pairs that chance would make.
constexpr double cluster_evidence = 2.75;
// Empirical: the weight of the margin's width, and when Newton's method ends.
constexpr double softness = 1e-6;
constexpr int svm_rounds = 40;
constexpr int svm_halvings = 20;
constexpr double svm_progress = 0.9999;

}  // namespace

// A support vector machine with the squared hinge loss, solved by Newton's method.
std::optional<FailureBoundary> FailureBoundary::between(const Matrix& points, const Vector& costs) {
  const Index n = points.rows();
  const Index failures = costs.array().isNaN().count();
  if (failures < 2 || failures == costs.size()) return std::nullopt;
  const double radius = quantile(points.colwise().norm(), 0.5) + tiny;
  Matrix signed_points = Matrix::Ones(n + 1, points.cols());
  signed_points.topRows(n) = points / radius;
  for (Index i = 0; i < costs.size(); ++i) signed_points.col(i) *= std::isnan(costs[i]) ? 1 : -1;

  const auto loss = [&](const Vector& plane) {
    const Vector shortfalls = (1 - inner_products(signed_points, plane).array()).max(0);
    return shortfalls.squaredNorm() + softness * plane.squaredNorm();
  };
  Vector plane = Vector::Zero(n + 1);
  Vector margins = Vector::Zero(costs.size());
  for (int round = 0; round < svm_rounds; ++round) {
    const Vector close = (margins.array() < 1).cast<double>();
    Matrix hessian = scatter(signed_points, close);
    hessian.diagonal().array() += softness;
    if (!factorise(hessian)) return std::nullopt;
    Vector step = solve_factorised(hessian, product(signed_points, close)) - plane;
    const double before = loss(plane);
    for (int halving = 0; halving < svm_halvings && loss(plane + step) > before; ++halving)
      step /= 2;
    plane += step;
    margins = inner_products(signed_points, plane);
    if (loss(plane) > svm_progress * before) break;
  }
  if (!(margins.minCoeff() > 0)) return std::nullopt;
  return FailureBoundary{plane.head(n) / radius, -plane[n]};
}

bool failures_cluster(const Matrix& points, const Vector& costs) {
  Matrix distances = squared_distances(points, points);
  double failures = 0;
  double pairs = 0;
  for (Index i = 0; i < costs.size(); ++i) {
    if (!std::isnan(costs[i])) continue;
    distances(i, i) = infinity;
    ++failures;
    pairs += std::isnan(costs[ascending(distances.col(i)).front()]) ? 1 : 0;
  }
  const double chance = (failures - 1) / std::max(1.0, real(costs.size() - 1));
  return failures > 1 &&
         pairs > failures * chance + cluster_evidence * std::sqrt(failures * chance * (1 - chance));
}

}  // namespace hjmad::adaptive
