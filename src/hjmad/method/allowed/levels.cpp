// From a place between the levels of the discrete parameters to one on them.

#include <algorithm>
#include <cmath>
#include <queue>
#include <set>
#include <tuple>
#include <utility>

#include "hjmad/method/allowed.h"
#include "hjmad/method/allowed/projection.h"

namespace hjmad::allowed {
namespace {

// Empirical: the best-first search looks around so many points. Each costs more with real
// parameters, which are projected anew.
constexpr std::size_t most_expansions = 200;
constexpr std::size_t most_mixed_expansions = 40;

/// A point that was looked around, with one parameter changed.
struct Candidate {
  double miss;
  double distance;
  std::size_t centre;
  LevelChange change;

  bool operator>(const Candidate& other) const {
    const auto key = [](const Candidate& c) {
      return std::tie(c.miss, c.distance, c.centre, c.change.parameter, c.change.value);
    };
    return key(*this) > key(other);
  }
};

}  // namespace

Projection::Place Projection::rounded(Point x) const {
  for (const Direction& d : ordered_)
    x[d.parameter] = space_.parameters()[d.parameter].nearest(x[d.parameter]);
  return at(std::move(x));
}

/// Rounds each parameter up or down so as to make good what those before it did to the constraints.
Projection::Place Projection::rounded_in_balance(const Place& place,
                                                 const Tangents& tangents) const {
  Place guess = place;
  for (std::size_t k = 0; k < ordered_.size(); ++k) {
    const Direction& d = ordered_[k];
    const Parameter& p = space_.parameters()[d.parameter];
    const double value = place.x[d.parameter];
    const double nearer = p.nearest(value);
    if (nearer == value) continue;
    const auto with = [&](double level) {
      Place next = guess;
      next.x[d.parameter] = level;
      const double change = (coordinate(next, d) - coordinate(place, d)) / d.unit;
      for (std::size_t j = 0; j < tangents.size(); ++j)
        next.values[j] += tangents[j].gradient[k] * change;
      return next;
    };
    Place near = with(nearer);
    Place far = with(p.nearest(nearer + std::copysign(p.step.value_or(1), value - nearer)));
    const bool better = miss(far, tangents, Aim::tolerance) < miss(near, tangents, Aim::tolerance);
    guess = std::move(better ? far : near);
  }
  return at(std::move(guess.x));
}

std::optional<Point> Projection::search_levels(const Place& relaxed, const Point& target) const {
  std::set<Point> seen;
  std::vector<Point> centres;
  const auto settles = [&](Place place) {
    if (!seen.insert(place.x).second) return false;
    place = project(std::move(place), reals_, target);
    centres.push_back(place.x);
    return keeps(place);
  };
  if (settles(rounded(relaxed.x))) return centres.back();
  const Tangents tangents = linearise(relaxed, ordered_);
  if (settles(rounded_in_balance(relaxed, tangents))) return centres.back();

  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> candidates;
  const auto point_of = [&](std::size_t centre, const LevelChange& change) {
    Point x = centres[centre];
    x[change.parameter] = change.value;
    return x;
  };
  const std::size_t most = reals_.empty() ? most_expansions : most_mixed_expansions;
  for (std::size_t expanded = 0; expanded < most;) {
    for (; expanded < centres.size(); ++expanded) {
      for (const LevelChange& change : level_changes(space_, centres[expanded])) {
        const Place place = at(point_of(expanded, change));
        candidates.push(
            {miss(place, tangents, Aim::tolerance), distance(place.x, target), expanded, change});
      }
    }
    if (candidates.empty()) break;
    const Candidate next = candidates.top();
    candidates.pop();
    if (settles(at(point_of(next.centre, next.change)))) return centres.back();
  }
  return std::nullopt;
}

}  // namespace hjmad::allowed
