#pragma once

#include <cstddef>
#include <vector>

#include "hjmad/problem/best.h"
#include "hjmad/report/analysis/cloud.h"

namespace hjmad::analysis {

/// The feasible points, apart from `best`, that look like the floor of a basin, best first. For a
/// noisy goal, the value of each is the mean of its nearest neighbours.
///
/// Such a point is better than the median of the space, far from any better point, and surrounded
/// by worse ones, some of which lie between it and the nearest better one. The distance to that
/// point is the measure of nearest-better clustering.
std::vector<Dot> other_basins(const Cloud& cloud, const Goal& goal, const Best& best,
                              std::size_t most);

/// By how much a value may be worse than the best and still come close to it: by the noise, or by a
/// tenth of the best value, but not by more than a tenth of the way to the start or to the median
/// of the space. Where the best value is next to 0, a ten-thousandth of that way is close enough.
double closeness(const Cloud& cloud, const Goal& goal, const Best& best, double start_value);

}  // namespace hjmad::analysis
