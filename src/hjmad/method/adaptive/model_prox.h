#pragma once

#include <optional>

#include "hjmad/method/adaptive/local_model.h"
#include "hjmad/method/adaptive/region.h"

namespace hjmad::adaptive {

/// The model's prox from `from`, which is the step of the paper's Algorithm 1. Its t is the largest
/// that keeps the whitened step within about `radius`. The point lies in the region, and within
/// the simulated constraints if it can. Empty if the search for it failed.
std::optional<Vector> model_prox(const LocalModel& simulated, const Region& region,
                                 const Vector& from, double radius);

/// The cost at the frame's centre, with the curvature of the constraints that hold it back added to
/// its own. That is the curvature that a step along them meets.
Expansion expand_lagrangian(const LocalModel& simulated, const Box& box);

}  // namespace hjmad::adaptive
