#pragma once

#include <optional>

#include "hjmad/method/adaptive/posterior/walkers.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/adaptive/step/failures.h"

namespace hjmad::adaptive {

/// Where simulations fail, in and around a cloud: beyond a plane, or else near other failures, or
/// nowhere if they seem to fail at random.
class FailingRegion {
 public:
  FailingRegion(const Samples& samples, const Cloud& cloud);

  bool empty() const { return !plane_ && failed_.cols() == 0; }
  /// For each point: 0 at the likeliest boundary, and positive beyond it. Between −1 and 1, no
  /// sample has told yet.
  Vector depths(const Matrix& points) const;

 private:
  Matrix whitened(const Matrix& points) const {
    return solve_lower(factor_, points.colwise() - centre_);
  }

  Vector centre_;
  Matrix factor_;
  std::optional<FailureBoundary> plane_;  ///< Scaled to give the depth.
  Matrix failed_, succeeded_;
};

}  // namespace hjmad::adaptive
