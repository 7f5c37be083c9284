#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "hjmad/problem/goal.h"

namespace hjmad {

inline constexpr std::size_t most_criteria = 4;

/// The names of the numbers that a simulator gives first: "value", or the criteria, but for those
/// that a formula gives. In a fit, "value" stands for all the observations.
std::vector<std::string> objective_names(const Goal& goal);

/// The names of the constraints that a simulator gives, which come last.
std::vector<std::string> constraint_names(const Goal& goal);

}  // namespace hjmad
