#include "hjmad/report/analysis/basins.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace hjmad::analysis {
namespace {

constexpr double least_separation = 0.04;  // In units of the ranges.
// On a plain slope in two dimensions, one random point in 40,000 has this many neighbours within
// this share of the way to the nearest better point.
constexpr std::size_t least_neighbours = 8;
constexpr double neighbourhood = 0.6;

using Dots = std::span<const Dot* const>;

/// Nothing, if one of them is too near.
const Dot* nearest_if_far(const Cloud& cloud, const Dot& dot, Dots better) {
  const Dot* nearest = nullptr;
  double least = infinity;
  for (auto other = better.rbegin(); other != better.rend(); ++other) {
    const double distance = cloud.distance(dot, **other);
    if (distance < least_separation) return nullptr;
    if (distance < least) nearest = *other;
    least = std::min(least, distance);
  }
  return nearest;
}

bool is_floor(const Cloud& cloud, const Dot& dot, const Dot& rival, Dots worse) {
  const double way = cloud.distance(dot, rival);
  std::size_t neighbours = 0;
  // No ridge is needed between two choices.
  bool ridge =
      way >= 1 && std::ranges::any_of(cloud.space().axes(), [&](const Axis& axis) {
        return axis.kind == Kind::categorical && dot.x[axis.parameter] != rival.x[axis.parameter];
      });
  for (const Dot* other : worse) {
    const double distance = cloud.distance(dot, *other);
    if (distance == 0 || distance > neighbourhood * way) continue;
    if (other->value == dot.value) {
      if (distance > neighbourhood * way / 2) return false;  // A plateau.
      continue;
    }
    ++neighbours;
    ridge = ridge || std::hypot(distance, cloud.distance(*other, rival)) < way;
  }
  return ridge && neighbours >= std::clamp<std::size_t>(2 * dot.place.size(), least_neighbours, 30);
}

}  // namespace

std::vector<const Dot*> other_basins(const Cloud& cloud, const Goal& goal, const Point& best,
                                     std::size_t most) {
  const auto cost = [&](const Dot* dot) { return goal.cost(dot->value); };
  std::vector<double> costs;
  for (const Dot* dot : cloud.spread_out(100)) {
    if (dot->result == Dot::Result::feasible) costs.push_back(cost(dot));
  }
  const double median = costs.empty() ? infinity : quantile(costs, 0.5);

  // Under noise, the recommended point need not be the one with the lowest sample.
  const Dot leader{.x = best, .place = cloud.place_of(best)};
  std::vector<const Dot*> ranked{&leader};
  for (const Dot& dot : cloud.dots()) {
    if (dot.result == Dot::Result::feasible) ranked.push_back(&dot);
  }
  std::ranges::stable_sort(ranked.begin() + 1, ranked.end(), {}, cost);

  std::vector<const Dot*> floors;
  for (std::size_t i = 1; i < ranked.size() && floors.size() < most && cost(ranked[i]) <= median;
       ++i) {
    const Dot* rival = nearest_if_far(cloud, *ranked[i], Dots(ranked).first(i));
    if (rival != nullptr && is_floor(cloud, *ranked[i], *rival, Dots(ranked).subspan(i + 1))) {
      floors.push_back(ranked[i]);
    }
  }
  return floors;
}

}  // namespace hjmad::analysis
