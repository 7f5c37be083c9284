#pragma once

#include <optional>

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// A plane beyond which evaluations fail: normalᵀ z > offset. Optima often lie right against it.
struct FailureBoundary {
  Vector normal;
  double offset = 0;

  /// The plane that lies farthest from both the failures, whose cost is NaN, and the successes.
  /// Empty if no plane parts them, as when evaluations fail at random.
  static std::optional<FailureBoundary> between(const Matrix& points, const Vector& costs);
};

/// Whether a failure's nearest neighbour has failed more often than chance would have it.
bool failures_cluster(const Matrix& points, const Vector& costs);

}  // namespace hjmad::adaptive
