#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "hjmad/problem/piecewise_linear.h"

/// Lagrange's multipliers from evaluations near an optimum, without slopes.
///
/// At an optimum, the cost plus each limit's excess times its multiplier does not change to first
/// order, in any direction (Nocedal and Wright, Numerical Optimization, theorem 12.1). Each
/// evaluation gives one such equation. The multiplier is also the gain for each unit by which the
/// limit is relaxed (their section 12.8). At a kink, each piece has a share of its member's.
namespace hjmad::analysis {

struct Multiplier {
  double value = 0;
  double imbalance = 0;  ///< What the equations leave, as a share of the change in the cost.
  double steepness = 0;  ///< The typical change in the limit's excess for a step of length 1.
};

/// Each model has a direction for each evaluation: the step to it, scaled to length 1 in units of
/// the parameters' ranges. A limit's members are excesses, which must not be above 0.
///
/// Gives one for each limit that the equations need, 0 for each that they clearly do not, and none
/// at all unless they hold.
std::vector<std::optional<Multiplier>> fit_multipliers(const PiecewiseLinear& cost,
                                                       const std::vector<PiecewiseLinear>& limits);

}  // namespace hjmad::analysis
