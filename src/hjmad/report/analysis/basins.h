#pragma once

#include <cstddef>
#include <vector>

#include "hjmad/report/analysis/cloud.h"

namespace hjmad::analysis {

/// The feasible points, apart from `best`, that look like the floor of a basin, best first.
///
/// Such a point is better than the median of the space, far from any better point, and surrounded
/// by worse ones, some of which lie towards the nearest better one. The distance to that point is
/// the measure of nearest-better clustering.
std::vector<const Dot*> other_basins(const Cloud& cloud, const Goal& goal, const Point& best,
                                     std::size_t most);

}  // namespace hjmad::analysis
