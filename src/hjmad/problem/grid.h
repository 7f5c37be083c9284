#pragma once

#include "hjmad/problem/parameter.h"

namespace hjmad {

/// The values of a discrete parameter, numbered by whole steps from an origin. The origin of a
/// parameter with a step is its lower bound, or else its start. That of any other is 0.
class Grid {
 public:
  /// So many steps from 0, neighbours still differ within 15 digits.
  static constexpr double most_steps = 1e13;
  /// A value this share of a step away from a level is that level, but for rounding.
  static constexpr double rounding = 1e-9;

  explicit Grid(const Parameter& parameter);

  double step() const { return step_; }
  /// The numbers of the outermost levels. Infinite where the parameter has no bound.
  double first() const { return first_; }
  double last() const { return last_; }

  /// The value at a whole number of steps, as a person would write it: 0.3 for three steps of 0.1.
  double value(double steps) const;
  /// The number of steps to any value.
  double steps_to(double value) const { return (value - origin_) / step_; }
  /// The value of the level that is nearest to any number of steps.
  double nearest(double steps) const;

 private:
  double origin_ = 0;
  double step_ = 1;
  double upper_ = infinity;
  double farthest_;
  double first_ = 0;
  double last_ = 0;
  double power_ = 1;  ///< Of ten, which makes the origin and the step whole. 0 if there is none.
};

/// The short decimal that a sum of such levels differs from by rounding alone, or else the sum:
/// 0.3 for 0.1 + 0.2. `size` is the sum of the terms' magnitudes.
double as_meant(double sum, double size);

}  // namespace hjmad
