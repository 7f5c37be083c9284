#pragma once

#include <span>
#include <vector>

#include "hjmad/problem/fit.h"

namespace hjmad::workers {

/// The simulated values at the positions of the quantity's data, along straight lines. Throws an
/// InputError whose first line is the cause, unless the series is one curve that covers the data,
/// or a loop that they follow.
std::vector<double> interpolate(std::span<const double> positions, std::span<const double> values,
                                const Quantity& quantity);

}  // namespace hjmad::workers
