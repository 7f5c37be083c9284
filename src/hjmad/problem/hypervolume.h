#pragma once

#include <cstddef>
#include <vector>

#include "hjmad/problem/nondominated.h"

namespace hjmad {

/// The volume that the points dominate, up to `reference` in each of 2 to 4 criteria. They may
/// dominate each other, or lie beyond the reference. Takes n log n steps, and n² for 4 criteria.
double hypervolume(std::vector<CostVector> points, std::size_t criteria, double reference);

}  // namespace hjmad
