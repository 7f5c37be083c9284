#include "hjmad/method/unvisited.h"

#include <cmath>
#include <vector>

#include "hjmad/method/allowed.h"
#include "hjmad/method/allowed/projection.h"

namespace hjmad {
namespace {

// Empirical. Bounds a few doubles apart hold few points too, hence a limit.
constexpr int most_random_attempts = 1000;
// Derived from the errors of nearest_allowed: the bits of a value that it gets right, the share of
// an axis below which a value may stand for 0, and the share that dropping the other bits may blur.
constexpr int sure_bits = 34;
constexpr double zero_share = 1e-14;
constexpr double blurred_share = 1e-7;

std::optional<Point> scan_for_unvisited(const Space& space, const PointIndex& index,
                                        std::uint64_t count, Random& random) {
  const std::uint64_t first = random.bits() % count;
  for (std::uint64_t i = 0; i < count; ++i) {
    if (Point x = space.nth((first + i) % count);
        !index.find(index_key(space, x)) && space.allows(x))
      return x;
  }
  return std::nullopt;
}

std::optional<Point> draw_unvisited(const Space& space, const PointIndex& index, Random& random) {
  for (int attempt = 1; attempt <= most_random_attempts; ++attempt) {
    std::vector<double> coordinates;
    for (const Axis& axis : space.axes()) {
      const double width = axis.upper - axis.lower;
      coordinates.push_back(std::isfinite(width)
                                ? axis.lower + width * random.uniform()
                                : axis.start + attempt * attempt * random.normal() *
                                                   axis.spread.value_or(1));
    }
    if (auto x = nearest_allowed(space, space.to_point(coordinates));
        x && !index.find(index_key(space, *x)))
      return x;
  }
  return std::nullopt;
}

/// One level away in one parameter or two, as when a mixture trades one part for another.
std::optional<Point> unvisited_beside(const Space& space, const PointIndex& index, Point x) {
  const std::vector<LevelChange> changes = level_changes(space, x);
  const Point centre = x;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    for (std::size_t j = i; j < changes.size(); ++j) {
      x = centre;
      x[changes[i].parameter] = changes[i].value;
      x[changes[j].parameter] = changes[j].value;
      space.derive(x);
      if (!index.find(index_key(space, x)) && space.allows(x)) return x;
    }
  }
  return std::nullopt;
}

}  // namespace

Point index_key(const Space& space, Point x) {
  if (space.constraints().empty()) return x;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (space.parameters()[i].derived) x[i] = 0;
  }
  for (const Axis& axis : space.axes()) {
    if (axis.kind != Kind::real) continue;
    double& value = x[axis.parameter];
    const bool linear = space.parameters()[axis.parameter].scale == Scale::linear;
    const double unit = axis.unit * (linear ? 1 : value);
    if (std::abs(value) < zero_share * unit) value = 0;
    if (value == 0) continue;
    const double grain = std::ldexp(1, std::ilogb(value) - sure_bits);
    if (grain > 0 && grain < blurred_share * unit) value = std::round(value / grain) * grain;
  }
  return x;
}

std::optional<Point> find_unvisited(const Space& space, const Visits& visits, Random random) {
  if (const auto count = space.count()) {
    if (visits.index.size() >= *count) return std::nullopt;
    if (*count <= most_scanned_points || space.constraints().empty())
      return scan_for_unvisited(space, visits.index, *count, random);
  }
  if (auto x = draw_unvisited(space, visits.index, random)) return x;
  for (std::int64_t id = visits.end_id - 1; id >= 0; --id) {
    const std::optional<Point> visited = visits.point(id);
    if (!visited) continue;
    if (auto x = unvisited_beside(space, visits.index, *visited)) return x;
  }
  return std::nullopt;
}

}  // namespace hjmad
