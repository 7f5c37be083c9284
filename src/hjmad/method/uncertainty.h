#pragma once

#include <optional>

#include "hjmad/problem/goal.h"
#include "hjmad/problem/sample_table.h"
#include "hjmad/problem/uncertainty.h"

namespace hjmad {

/// The standard errors at the best point of a fit, from the run's own simulations near it. Empty if
/// the goal is no fit, if nothing has succeeded, or under a loss that is no model of noise.
std::optional<Uncertainty> estimate_uncertainty(const Space& space, const Goal& goal,
                                                const SampleTable& samples);

}  // namespace hjmad
