#include "hjmad/method/point_index.h"

#include <bit>
#include <cmath>
#include <vector>

namespace hjmad {
namespace {

/// The finaliser of SplitMix64.
std::uint64_t scramble(std::uint64_t z) {
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

}  // namespace

PointIndex::Key PointIndex::key_of(const Point& x) {
  Key key{1, 2};
  for (const double value : x) {
    const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
    key = {scramble(key.first ^ bits), scramble(key.second + std::rotl(bits, 32))};
  }
  return key;
}

std::optional<std::int64_t> PointIndex::find(const Point& x) const {
  const auto found = ids_.find(key_of(x));
  return found == ids_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Point> PointIndex::unvisited(const Space& space, Random random) const {
  if (const auto count = space.count()) {
    if (size() >= *count) return std::nullopt;
    for (std::uint64_t index = random.bits() % *count;; index = (index + 1) % *count) {
      if (Point x = space.nth(index); !find(x)) return x;
    }
  }
  // Bounds a few doubles apart hold few points too, hence the limit.
  for (int attempt = 1; attempt <= 1000; ++attempt) {
    std::vector<double> coordinates;
    for (const Axis& axis : space.axes()) {
      const double width = axis.upper - axis.lower;
      coordinates.push_back(std::isfinite(width)
                                ? axis.lower + width * random.uniform()
                                : axis.start + attempt * attempt * random.normal() *
                                                   axis.spread.value_or(1));
    }
    if (Point x = space.to_point(coordinates); !find(x)) return x;
  }
  return std::nullopt;
}

}  // namespace hjmad
