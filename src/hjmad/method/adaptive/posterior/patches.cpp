#include "hjmad/method/adaptive/posterior/patches.h"

#include "hjmad/method/adaptive/posterior/walkers.h"

namespace hjmad::adaptive {

Patches::Patches(const Matrix& points, const Matrix& factor, Random& random) {
  // Empirical: so many patches cover a ridge, each from enough neighbours for a covariance.
  constexpr Index count = 48;
  const Index n = points.rows();
  const Index neighbours = 4 * n + 2;
  const Matrix whitened = solve_lower(factor, points.colwise() - points.col(0));
  centres_.resize(n, count);
  inverses_.resize(n * count, n);
  log_volumes_.resize(count);
  Vector gaps = Vector::Constant(points.cols(), infinity);
  for (Index k = 0; k < count; ++k) {
    // Every other one lies farthest from those before it, so that the ends have theirs.
    const Index centre = k % 2 == 0 ? any_below(points.cols(), random) : argmax(gaps);
    const Vector distances = (whitened.colwise() - whitened.col(centre)).colwise().squaredNorm();
    gaps = gaps.cwiseMin(distances);
    centres_.col(k) = points.col(centre);
    const Matrix offsets =
        columns_of(points, least(distances, neighbours)).colwise() - points.col(centre);
    Cloud patch = Cloud::of(side_by_side(offsets, -offsets));
    // Neighbours may be copies of each other.
    patch.covariance += 1e-10 * product(factor, factor.transpose());
    factors_.push_back(patch.factor());
    inverses_.middleRows(k * n, n) = solve_lower(factors_.back(), Matrix::Identity(n, n));
    log_volumes_[k] = factors_.back().diagonal().array().log().sum();
  }
}

Matrix Patches::draw(Index count, Random& random) const {
  Matrix points = normal_matrix(centres_.rows(), count, random);
  for (auto point : points.colwise()) {
    const Index k = any_below(centres_.cols(), random);
    point = centres_.col(k) + product(factors_[k], point);
  }
  return points;
}

Vector Patches::log_densities(const Matrix& points) const {
  const Index n = centres_.rows();
  Matrix logs(centres_.cols(), points.cols());
  for (Index k = 0; k < centres_.cols(); ++k) {
    const Matrix z = product(inverses_.middleRows(k * n, n), points.colwise() - centres_.col(k));
    logs.row(k) = -z.colwise().squaredNorm().array() / 2 - log_volumes_[k];
  }
  Vector totals(points.cols());
  for (Index j = 0; j < points.cols(); ++j) {
    const double most = logs.col(j).maxCoeff();
    totals[j] = most + std::log((logs.col(j).array() - most).max(-50).exp().sum());
  }
  return totals;
}

}  // namespace hjmad::adaptive
