#pragma once

#include <span>

namespace hjmad {

/// How a simulator rounds a series: to so many significant digits or decimals, or to single
/// precision. It is read off the numbers, so show it some from several evaluations.
class Rounding {
 public:
  void learn(std::span<const double> values);

  /// The distance from this value to the next that the simulator could give.
  double step(double value) const;

 private:
  int digits_ = 0;
  int last_place_ = 400;  ///< The lowest power of ten that any number has a digit for.
  bool single_ = true;
};

}  // namespace hjmad
