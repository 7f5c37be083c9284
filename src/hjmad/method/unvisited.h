#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "hjmad/method/point_index.h"
#include "hjmad/method/random.h"
#include "hjmad/problem/space.h"

namespace hjmad {

/// What a point is known by in the index. Points that were moved to the same corner of the known
/// constraints differ by rounding alone, and are one.
Point index_key(const Space& space, Point x);

/// The points that a search has asked for.
struct Visits {
  const PointIndex& index;
  std::int64_t end_id;
  std::function<std::optional<Point>(std::int64_t id)> point;
};

/// A random allowed point that has not been visited. Empty if the space has none left.
std::optional<Point> find_unvisited(const Space& space, const Visits& visits, Random random);

}  // namespace hjmad
