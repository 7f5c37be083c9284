#include "hjmad/method/allowed.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/allowed/projection.h"
#include "hjmad/method/random.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

// Empirical: the random points, times their parameters, that are projected in the search for an
// allowed start; the least number of them; and how many successes are compared.
constexpr std::size_t projected_values = 400;
constexpr std::size_t least_projections = 4;
constexpr int compared_starts = 8;
// Empirical: the same for points that are only tested, which finds regions without a slope to them.
constexpr std::size_t tested_values = 50'000;
// Empirical: an open axis is tried at 1 to 10^this times its spread.
constexpr double open_decades = 4;

Point random_point(const Space& space, std::uint64_t number) {
  Random random(0, Random::Stream::novelty, number);
  const double reach = std::pow(10, open_decades * random.uniform() * random.uniform());
  std::vector<double> coordinates;
  for (const Axis& axis : space.axes()) {
    const double unit = axis.unit;
    coordinates.push_back(unit == axis.upper - axis.lower
                              ? axis.lower + unit * random.uniform()
                              : axis.start + reach * unit * random.normal());
  }
  return space.to_point(coordinates);
}

/// A point near the start that keeps these constraints.
std::optional<Point> find_allowed(const Space& space,
                                  std::span<const KnownConstraint> constraints) {
  const allowed::Projection projection(space, constraints);
  const Point& start = space.start();
  if (auto x = projection.nearest(start)) return x;

  std::optional<Point> best;
  int found = 0;
  const auto offer = [&](std::optional<Point> x) {
    if (!x) return;
    ++found;
    if (!best || projection.distance(*x, start) < projection.distance(*best, start))
      best = std::move(x);
  };
  if (const auto count = space.count(); count && *count <= most_scanned_points) {
    for (std::uint64_t i = 0; i < *count; ++i) {
      if (Point x = space.nth(i); projection.keeps(x)) offer(std::move(x));
    }
    return best;
  }
  const std::size_t projections = std::max(least_projections, projected_values / space.dimension());
  for (std::size_t i = 0; i < projections && found < compared_starts; ++i) {
    offer(projection.nearest(random_point(space, i)));
  }
  for (std::size_t i = 0; i < tested_values / space.dimension() && found == 0; ++i) {
    if (Point x = random_point(space, i); projection.keeps(x)) offer(std::move(x));
  }
  if (!best) return std::nullopt;
  return projection.approach(*best, start);
}

/// Constraints that no point was found to keep together, though it was without any one of them. A
/// deletion filter, on blocks that halve.
std::vector<KnownConstraint> conflicting(const Space& space) {
  std::vector<KnownConstraint> kept = space.constraints();
  for (auto block = std::ssize(kept); block > 0; block = block == 1 ? 0 : (block + 1) / 2) {
    for (std::ptrdiff_t first = 0; first < std::ssize(kept);) {
      std::vector<KnownConstraint> rest = kept;
      rest.erase(rest.begin() + first, rest.begin() + std::min(first + block, std::ssize(rest)));
      if (find_allowed(space, rest)) {
        first += block;
      } else {
        kept = std::move(rest);
      }
    }
  }
  return kept;
}

[[noreturn]] void refuse_constraints(const Space& space) {
  std::vector<std::string> named;
  for (const KnownConstraint& c : conflicting(space))
    named.push_back(fmt::format("'{}' ({})", c.bounds.name, wording::limits(c.bounds)));
  if (named.empty()) {
    throw InputError(fmt::format(
        "{} at the start, and no point was found where every derived parameter has one; check the "
        "expression, or give a start where it has a value",
        breaches(space, space.start()).at(0).clause));
  }
  throw InputError(fmt::format(
      "{}: no point within the parameters' bounds was found that meets {}. Loosen {}, or if there "
      "is such a point, give it as the start",
      named.size() == 1 ? "the constraint " + named[0] + " cannot be met"
                        : "the constraints " + wording::list(named, 12) + " contradict each other",
      named.size() == 1 ? "it" : "them all", named.size() == 1 ? "it" : "one"));
}

/// Bounds such as 0 and 1e20 have their centre where nobody meant to look.
std::optional<std::string> far_start_notice(const Space& space) {
  constexpr double unphysical = 1e19;
  for (const Axis& axis : space.axes()) {
    const Parameter& p = space.parameters()[axis.parameter];
    const double centre = space.start()[axis.parameter];
    const double nearer = std::min(std::abs(p.lower), std::abs(p.upper));
    if (p.start || std::abs(centre) < unphysical || nearer > std::sqrt(unphysical)) continue;
    return fmt::format(
        "'{}' starts at {}, the centre of its bounds. If the far one stands for none, give a start",
        p.name, wording::quantity(centre));
  }
  return std::nullopt;
}

}  // namespace

std::optional<Point> nearest_allowed(const Space& space, const Point& point) {
  const Point& start = space.start();
  if ((space.constraints().empty() || point == start) && space.allows(point)) return point;
  const allowed::Projection projection(space, space.constraints());
  if (auto x = projection.nearest(point)) return x;
  if (!space.allows(start)) return std::nullopt;
  return projection.approach(start, point);
}

Space with_allowed_start(Space space) {
  if (space.allows(space.start())) return space;
  const std::optional<Point> start = find_allowed(space, space.constraints());
  if (!start) refuse_constraints(space);
  space.move_start(*start);
  return space;
}

std::optional<std::string> start_notice(const Space& space) {
  if (!space.start_moved()) return far_start_notice(space);
  const Point given = Space(space.parameters()).start();
  std::vector<std::string> reasons;
  for (const Breach& breach : breaches(space, given)) reasons.push_back(breach.clause);
  std::vector<std::string> moves;
  for (const Axis& axis : space.axes()) {
    const Parameter& p = space.parameters()[axis.parameter];
    const double value = space.start()[axis.parameter];
    if (value == given[axis.parameter]) continue;
    moves.push_back(
        fmt::format("{} = {}", p.name, p.discrete() ? p.format(value) : wording::quantity(value)));
  }
  const bool chosen = std::ranges::any_of(space.parameters(),
                                          [](const Parameter& p) { return p.start.has_value(); });
  return fmt::format("the start is infeasible{}: {}. It is moved to {}",
                     chosen ? "" : " (none is given, so it is the centre)",
                     wording::list(reasons, 3), wording::list(moves));
}

std::vector<Breach> breaches(const Space& space, const Point& point) {
  std::vector<Breach> found;
  const auto without_value = [&](const std::string& name) {
    found.push_back({name, fmt::format("'{}' has no value", name)});
  };
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (!std::isfinite(point[i])) without_value(space.parameters()[i].name);
  }
  if (!found.empty()) return found;
  for (const auto& [bounds, formula, unit] : space.constraints()) {
    const double value = formula.value(point);
    if (!std::isfinite(value)) {
      without_value(bounds.name);
    } else if (!bounds.admits(value)) {
      found.push_back(
          {bounds.name, fmt::format("'{}' is {} but {}", bounds.name,
                                    wording::constrained(value, bounds), wording::demand(bounds))});
    }
  }
  return found;
}

std::vector<LevelChange> level_changes(const Space& space, const Point& point) {
  std::vector<LevelChange> changes;
  for (const Axis& axis : space.axes()) {
    const Parameter& p = space.parameters()[axis.parameter];
    const double now = point[axis.parameter];
    const auto offer = [&](double value) {
      if (value != now) changes.push_back({axis.parameter, value});
    };
    if (axis.kind == Kind::categorical) {
      for (std::size_t choice = 0; choice < p.choices.size(); ++choice)
        offer(static_cast<double>(choice));
    } else if (axis.kind == Kind::integer) {
      offer(p.nearest(now - p.step.value_or(1)));
      offer(p.nearest(now + p.step.value_or(1)));
    }
  }
  return changes;
}

}  // namespace hjmad
