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

}  // namespace hjmad::analysis
