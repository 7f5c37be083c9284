#include "hjmad/method/adaptive/posterior/failing_region.h"

namespace hjmad::adaptive {

FailingRegion::FailingRegion(const Samples& samples, const Cloud& cloud)
    : centre_(cloud.mean), factor_(cloud.factor()) {
  if (!samples.results.row(0).hasNaN()) return;
  const Matrix points = whitened(samples.x);
  const Vector costs = samples.results.row(0);
  plane_ = FailureBoundary::between(points, costs);
  if (plane_) {
    const double margin =
        (inner_products(points, plane_->normal).array() - plane_->offset).abs().minCoeff() + tiny;
    plane_ = {plane_->normal / margin, plane_->offset / margin};
  } else if (failures_cluster(points, costs)) {
    failed_ = whitened(samples.failures().x);
    succeeded_ = whitened(samples.successes().x);
  }
}

Vector FailingRegion::depths(const Matrix& points) const {
  if (empty()) return Vector::Constant(points.cols(), -infinity);
  const Matrix z = whitened(points);
  if (plane_) return inner_products(z, plane_->normal).array() - plane_->offset;
  const Eigen::ArrayXd to_failure = squared_distances(failed_, z).colwise().minCoeff().cwiseSqrt();
  const Eigen::ArrayXd to_success =
      squared_distances(succeeded_, z).colwise().minCoeff().cwiseSqrt();
  // Empirical: a point is in doubt until one is twice as near as the other.
  return 3 * (to_success - to_failure) / (to_success + to_failure + tiny);
}

}  // namespace hjmad::adaptive
