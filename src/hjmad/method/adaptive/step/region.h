#pragma once

#include <optional>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/model/surrogate.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/adaptive/step/failures.h"
#include "hjmad/method/adaptive/step/quadratic_program.h"

namespace hjmad::adaptive {

/// Where a chain's next points may lie: within the bounds and the known constraints, at a level of
/// each discrete axis, and away from where evaluations fail. The box and the samples must outlive
/// it.
class Region {
 public:
  /// `samples` are nearest first. Steps are in the whitened coordinates of `frame`.
  Region(const Box& box, const Gaussian& frame, const Samples& samples);

  const Box& box() const { return *box_; }

  /// The part that has the discrete coordinates of x. Empty unless there are both kinds.
  std::optional<Region> at_levels_of(const Vector& x) const;

  /// Adds the limits that a step from `from` can meet within `radius`.
  void limit(Limits& limits, const Vector& from, double radius) const;
  /// Within the bounds, and exactly on one that it all but touches.
  Vector clip(const Vector& x) const;
  /// Within the bounds and the known constraints, and at levels.
  Vector snap(const Vector& x) const { return box_->allowed(x); }
  /// Whether failures cluster, and the sample nearest to x is one.
  bool likely_fails(const Vector& x) const;
  /// The model's results at these points, or a failure where one is likely.
  Matrix expected(const Surrogate& model, const Matrix& points) const;

 private:
  const Box* box_;
  const Samples* samples_;
  Gaussian frame_;
  Vector lower_, upper_;
  std::optional<FailureBoundary> boundary_;
  Matrix clustered_;  ///< The whitened samples, if failures cluster.
};

}  // namespace hjmad::adaptive
