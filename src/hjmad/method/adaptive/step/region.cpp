#include "hjmad/method/adaptive/step/region.h"

namespace hjmad::adaptive {
namespace {

// Empirical: how many of the nearest samples tell where evaluations fail.
Index surroundings(Index n) { return 10 * n + 20; }
// Empirical: a step stays this far short of the boundary. The nearest successes lie 1 short.
constexpr double boundary_margin = 0.3;
// Derived: the accuracy of a step, in deviations, is better than this.
constexpr double touching = 1e-6;

}  // namespace

Region::Region(const Box& box, const Gaussian& frame, const Samples& samples)
    : box_(&box), samples_(&samples), frame_(frame), lower_(box.lower()), upper_(box.upper()) {
  const Samples near = samples.first(surroundings(box.dimension()));
  if (!near.results.hasNaN()) return;
  const Matrix whitened = frame.whiten(near.x);
  boundary_ = FailureBoundary::between(whitened, near.results.row(0));
  if (failures_cluster(whitened, near.results.row(0))) clustered_ = frame.whiten(samples.x);
}

std::optional<Region> Region::at_levels_of(const Vector& x) const {
  const auto discrete = box_->steps().array() > 0;
  if (discrete.all() || !discrete.any()) return std::nullopt;
  Region part = *this;
  part.lower_ = discrete.select(x, lower_);
  part.upper_ = discrete.select(x, upper_);
  return part;
}

void Region::limit(Limits& limits, const Vector& from, double radius) const {
  if (boundary_) {
    const auto& [normal, offset] = *boundary_;
    limits.add(normal, Vector{{offset - boundary_margin - normal.dot(frame_.whiten(from).col(0))}});
  }
  for (Index i = 0; i < from.size(); ++i) {
    const Vector normal = frame_.sigma * frame_.factor.row(i);
    const double reach = radius * normal.norm();
    if (upper_[i] - from[i] < reach) limits.add(normal, Vector{{upper_[i] - from[i]}});
    if (from[i] - lower_[i] < reach) limits.add(-normal, Vector{{from[i] - lower_[i]}});
  }
}

Vector Region::clip(const Vector& x) const {
  const Eigen::ArrayXd near = touching * frame_.deviations();
  return ((x - lower_).array() < near)
      .select(lower_, ((upper_ - x).array() < near).select(upper_, x));
}

Matrix Region::expected(const Surrogate& model, const Matrix& points) const {
  Matrix results = model.predict(points);
  for (Index j = 0; j < points.cols(); ++j) {
    if (likely_fails(points.col(j))) results.col(j).setConstant(not_a_number);
  }
  return results;
}

bool Region::likely_fails(const Vector& x) const {
  if (clustered_.size() == 0) return false;
  Index nearest = 0;
  squared_distances(clustered_, frame_.whiten(x)).col(0).minCoeff(&nearest);
  return samples_->at(nearest).failed();
}

}  // namespace hjmad::adaptive
