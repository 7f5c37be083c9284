#include "hjmad/report/analysis/basins.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace hjmad::analysis {
namespace {

constexpr double least_separation = 0.04;  // In units of the ranges.
constexpr std::size_t least_neighbours = 8;
// The luckiest of a heap of samples lies about three standard deviations below the heap.
constexpr double ridge_in_deviations = 5;

using Dots = std::span<const Dot* const>;

/// Nothing, if one of them is too near.
const Dot* nearest_if_far(const Cloud& cloud, const Dot& dot, Dots better) {
  const Dot* nearest = nullptr;
  double least = infinity;
  // One that is too near most likely has a value next to the dot's.
  for (std::size_t i = better.size(); i-- > 0;) {
    const double distance = cloud.distance(dot, *better[i]);
    if (distance < least_separation) return nullptr;
    if (distance < least) nearest = better[i];
    least = std::min(least, distance);
  }
  return nearest;
}

/// Whether enough of the worse dots are close by to show a floor, and not a slope or a plateau.
bool is_surrounded(const Cloud& cloud, const Dot& dot, const Dot& rival, Dots worse) {
  // The more dimensions, the more alike are all distances between random points.
  const double radius = (dot.place.size() <= 2 ? 0.6 : 0.3) * cloud.distance(dot, rival);
  std::size_t neighbours = 0;
  for (const Dot* other : worse) {
    const double distance = cloud.distance(dot, *other);
    if (distance == 0 || distance > radius) continue;
    if (other->value == dot.value && distance > radius / 2) return false;
    if (other->value != dot.value) ++neighbours;
  }
  return neighbours >= std::clamp<std::size_t>(2 * dot.place.size(), least_neighbours, 30);
}

bool is_parted(const Cloud& cloud, const Dot& dot, const Dot& rival, Dots worse, double noise) {
  const double way = cloud.distance(dot, rival);
  for (std::size_t axis = 0; axis < dot.place.size(); ++axis) {
    const bool choices = cloud.space().axes()[axis].kind == Kind::categorical;
    if (choices && cloud.gap(dot, rival, axis) != 0) return true;
  }
  std::vector<double> heights;
  for (const Dot* other : worse) {
    const double distance = cloud.distance(dot, *other);
    const bool between = std::hypot(distance, cloud.distance(*other, rival)) < way;
    if (between && (noise == 0 || distance > way / 4))
      heights.push_back(std::abs(other->value - dot.value));
  }
  return !heights.empty() && quantile(heights, noise == 0 ? 1 : 0.5) > ridge_in_deviations * noise;
}

double mean_around(const Cloud& cloud, const Dot& dot, Dots worse) {
  std::vector<const Dot*> nearest(least_neighbours);
  const auto distance = [&](const Dot* other) { return cloud.distance(dot, *other); };
  std::ranges::partial_sort_copy(worse, nearest, {}, distance, distance);
  double mean = 0;
  for (const Dot* other : nearest) mean += other->value / least_neighbours;
  return mean;
}

double median_cost(const Cloud& cloud, const Goal& goal) {
  std::vector<double> costs;
  for (const Dot* dot : cloud.spread_out(100)) {
    if (dot->result == Dot::Result::feasible) costs.push_back(goal.cost(dot->value));
  }
  return costs.empty() ? infinity : quantile(costs, 0.5);
}

}  // namespace

double closeness(const Cloud& cloud, const Goal& goal, const Best& best, double start_value) {
  const double least = goal.cost(best.value);
  const double start = goal.cost(start_value) > least ? goal.cost(start_value) : infinity;
  const double way = std::min(median_cost(cloud, goal), start) - least;
  const double noise = 2 * best.standard_error.value_or(0);
  if (!(way > 0 && std::isfinite(way))) return noise;
  return std::max(noise, std::clamp(0.1 * std::abs(best.value), 1e-4 * way, 0.1 * way));
}

std::vector<Dot> other_basins(const Cloud& cloud, const Goal& goal, const Best& best,
                              std::size_t most) {
  const auto cost = [&](const Dot* dot) { return goal.cost(dot->value); };
  const double median = median_cost(cloud, goal);

  // Under noise, the recommended point need not be the one with the lowest sample.
  const Dot leader{.place = cloud.place_of(best.x)};
  std::vector<const Dot*> ranked{&leader};
  for (const Dot& dot : cloud.dots()) {
    if (dot.result == Dot::Result::feasible) ranked.push_back(&dot);
  }
  std::ranges::stable_sort(ranked.begin() + 1, ranked.end(), {}, cost);

  const double noise =
      goal.noisy ? best.standard_error.value_or(infinity) * std::sqrt(best.repeats) : 0;
  std::vector<Dot> floors;
  for (std::size_t i = 1; i < ranked.size() && floors.size() < most && cost(ranked[i]) <= median;
       ++i) {
    const Dot& dot = *ranked[i];
    const Dots worse = Dots(ranked).subspan(i + 1);
    const Dot* rival = nearest_if_far(cloud, dot, Dots(ranked).first(i));
    if (rival == nullptr || !is_surrounded(cloud, dot, *rival, worse) ||
        !is_parted(cloud, dot, *rival, worse, noise))
      continue;
    floors.push_back(dot);
    if (goal.noisy) floors.back().value = mean_around(cloud, dot, worse);
  }
  std::ranges::stable_sort(floors, {}, [&](const Dot& dot) { return cost(&dot); });
  return floors;
}

}  // namespace hjmad::analysis
