#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "hjmad/problem/goal.h"

namespace hjmad {

inline constexpr std::size_t most_criteria = 4;

/// The names of the numbers that a simulator gives before its constraints: "value", or the
/// criteria that have no formula. In a fit, "value" stands for all the observations.
std::vector<std::string> objective_names(const Goal& goal);

/// All the objectives at `point`, from one simulated number for each of objective_names().
std::vector<double> all_objectives(const Goal& goal, std::span<const double> point,
                                   std::span<const double> simulated);

}  // namespace hjmad
