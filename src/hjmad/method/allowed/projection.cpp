// Newton's method with shortest steps reaches the constraints. Where they bend, steps along them
// then lead back towards the target.

#include "hjmad/method/allowed/projection.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "hjmad/method/allowed/shortest_step.h"

namespace hjmad::allowed {
namespace {

// Derived from the precision of a double: the step of a finite difference, relative to the
// coordinate; the least and the greatest, in units; and the rounding of a sum, relative to its
// terms.
constexpr double difference_share = 1e-6;
constexpr double least_difference = 1e-8;
constexpr double greatest_difference = 1e-3;
constexpr double sum_rounding = 2 * std::numeric_limits<double>::epsilon();
// Empirical: an equality that is met within this share of its tolerance is met to rounding.
constexpr double exact_share = 1e-6;
// Derived from the tolerance of shortest_step: a step that ends this near to a bound ends on it.
constexpr double snap_share = 1e-7;
// Empirical: a constraint is straight if its tangent errs by less than this share of a step.
constexpr double straight_error = 1e-4;
// Empirical: limits on the iterations.
constexpr int most_newton_steps = 60;
constexpr int most_halvings = 12;
constexpr int most_slides = 10;
constexpr int approach_halvings = 12;
// Empirical: tangents are kept while a step leaves this share of the miss, Newton's method ends
// when a step leaves that much, and sliding when it leaves that share of the squared distance.
constexpr double good_remainder = 0.05;
constexpr double poor_remainder = 0.99;
constexpr double slid_remainder = 0.9999;
// Empirical: how the margin inside an inequality grows while rounding defeats it, and its limit.
constexpr double margin_growth = 30;
constexpr double greatest_margin = 1e6;

bool all_finite(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

Projection::Projection(const Space& space, std::span<const KnownConstraint> constraints)
    : space_(space), constraints_(constraints) {
  for (std::size_t a = 0; a < space.dimension(); ++a) {
    const Axis& axis = space.axes()[a];
    if (axis.kind == Kind::categorical) continue;
    const Parameter& p = space.parameters()[axis.parameter];
    const double least = p.nearest(-infinity);
    const double most = p.nearest(infinity);
    ordered_.push_back({a, axis.parameter, axis.kind == Kind::real, axis.unit, least, most,
                        space.coordinate_at(a, least), space.coordinate_at(a, most)});
    if (ordered_.back().real) reals_.push_back(ordered_.back());
  }
}

Projection::Place Projection::at(Point x) const {
  space_.derive(x);
  Place place{std::move(x), std::vector(constraints_.size(), not_a_number)};
  if (!all_finite(place.x)) return place;
  for (std::size_t j = 0; j < constraints_.size(); ++j)
    place.values[j] = constraints_[j].formula.value(place.x);
  return place;
}

bool Projection::keeps(const Place& place) const {
  return all_finite(place.x) && all_finite(place.values) &&
         std::ranges::equal(constraints_, place.values, [](const KnownConstraint& c, double value) {
           return c.bounds.admits(value);
         });
}

double Projection::distance(const Point& a, const Point& b) const {
  double squares = 0;
  for (std::size_t k = 0; k < space_.dimension(); ++k) {
    const Axis& axis = space_.axes()[k];
    const std::size_t i = axis.parameter;
    if (a[i] == b[i]) continue;
    const double gap =
        axis.kind == Kind::categorical
            ? 1
            : (space_.coordinate_at(k, a[i]) - space_.coordinate_at(k, b[i])) / axis.unit;
    squares += gap * gap;
  }
  return squares;
}

double Projection::coordinate(const Place& place, const Direction& direction) const {
  return space_.coordinate_at(direction.axis, place.x[direction.parameter]);
}

Projection::Tangents Projection::linearise(const Place& place, const Directions& directions) const {
  Tangents tangents(constraints_.size(), {std::vector<double>(directions.size())});
  for (std::size_t k = 0; k < directions.size(); ++k) {
    const Direction& d = directions[k];
    const double from = coordinate(place, d);
    const double reach = std::max(d.unit, std::abs(from - space_.axes()[d.axis].start));
    const double width = std::clamp(difference_share * std::abs(from), least_difference * d.unit,
                                    greatest_difference * reach);
    for (const double to : {from + width, from - width}) {
      if (to == from || to < d.lower || to > d.upper) continue;
      Point x = place.x;
      x[d.parameter] = std::clamp(space_.value_at(d.axis, to), d.least, d.most);
      space_.derive(x);
      bool defined = all_finite(x);
      for (std::size_t j = 0; j < constraints_.size() && defined; ++j) {
        const Formula& formula = constraints_[j].formula;
        const auto changed = [&](std::size_t i) { return x[i] != place.x[i]; };
        if (!formula.uses.empty() && std::ranges::none_of(formula.uses, changed)) continue;
        const double slope = (formula.value(x) - place.values[j]) / (to - from);
        defined = std::isfinite(slope);
        if (!defined) break;
        tangents[j].gradient[k] = slope * d.unit;
        tangents[j].noise += std::abs(slope * from);
      }
      if (defined) break;
    }
  }
  for (std::size_t j = 0; j < tangents.size(); ++j) {
    tangents[j].length = std::sqrt(inner(tangents[j].gradient, tangents[j].gradient));
    tangents[j].noise = sum_rounding * (tangents[j].noise + std::abs(place.values[j]));
  }
  return tangents;
}

/// The sum of the distances to each constraint, as far as the tangents tell. 0 when all are met.
double Projection::miss(const Place& place, const Tangents& tangents, Aim aim) const {
  if (!all_finite(place.x) || !all_finite(place.values)) return infinity;
  double sum = 0;
  for (std::size_t j = 0; j < constraints_.size(); ++j) {
    const Constraint& c = constraints_[j].bounds;
    const double value = place.values[j];
    double excess = std::max({c.least() - value, value - c.most(), 0.0});
    if (c.equality() && aim == Aim::value && tangents[j].length > 0) {
      const double exact = std::max(exact_share * c.leeway(), tangents[j].noise);
      excess = std::max(excess, std::abs(value - c.lower) - exact);
    }
    sum += excess / (tangents[j].length > 0 ? tangents[j].length : std::max(std::abs(value), 1.0));
  }
  return sum;
}

/// The shortest step that changes each tangent by an amount within its band. With `hold`, a
/// parameter that is on a bound stays there.
std::optional<std::vector<double>> Projection::solve(const Place& place,
                                                     const Directions& directions,
                                                     const Tangents& tangents,
                                                     const std::vector<Band>& changes,
                                                     bool hold) const {
  std::vector<std::size_t> moving;
  std::vector<double> lower;
  std::vector<double> upper;
  for (std::size_t k = 0; k < directions.size(); ++k) {
    const Direction& d = directions[k];
    const double value = place.x[d.parameter];
    if (hold && (value == d.least || value == d.most)) continue;
    moving.push_back(k);
    lower.push_back((d.lower - coordinate(place, d)) / d.unit);
    upper.push_back((d.upper - coordinate(place, d)) / d.unit);
  }
  std::vector<Slab> slabs;
  for (std::size_t j = 0; j < tangents.size(); ++j) {
    std::vector<double> normal;
    normal.reserve(moving.size());
    for (const std::size_t k : moving) normal.push_back(tangents[j].gradient[k]);
    const double length = std::sqrt(inner(normal, normal));
    if (length == 0) continue;
    for (double& entry : normal) entry /= length;
    slabs.push_back({std::move(normal), changes[j].lower / length, changes[j].upper / length});
  }
  const auto shortest = shortest_step(slabs, lower, upper);
  if (!shortest || !all_finite(*shortest)) return std::nullopt;
  std::vector<double> step(directions.size());
  for (std::size_t i = 0; i < moving.size(); ++i) step[moving[i]] = (*shortest)[i];
  return step;
}

/// Aims `margin` rounding errors inside each inequality. If fresh tangents leave no room for that,
/// it aims at their edges, and then at ever smaller parts of the way.
std::optional<std::vector<double>> Projection::newton_step(const Place& place,
                                                           const Directions& directions,
                                                           const Tangents& tangents, Aim aim,
                                                           double margin, bool fresh) const {
  std::vector<Band> changes(constraints_.size());
  for (double share = 1; share > std::ldexp(1, -most_halvings);) {
    for (std::size_t j = 0; j < constraints_.size(); ++j) {
      const Constraint& c = constraints_[j].bounds;
      const double inside = std::min(margin * tangents[j].noise, (c.most() - c.least()) / 2);
      const Band band = c.equality() && aim == Aim::value
                            ? Band{c.lower, c.upper}
                            : Band{c.least() + inside, c.most() - inside};
      const auto [lower, upper] = Band{band.lower - place.values[j], band.upper - place.values[j]};
      changes[j] = {std::min(lower, share * lower), std::max(upper, share * upper)};
    }
    if (auto step = solve(place, directions, tangents, changes, !fresh); step || !fresh)
      return step;
    if (std::exchange(margin, 0) == 0) share /= 2;
  }
  return std::nullopt;
}

Projection::Place Projection::moved(const Place& place, const Directions& directions,
                                    const std::vector<double>& step, double share) const {
  Point x = place.x;
  const double snap = snap_share * share * std::sqrt(inner(step, step));
  for (std::size_t k = 0; k < directions.size(); ++k) {
    if (step[k] == 0) continue;
    const Direction& d = directions[k];
    const double to = coordinate(place, d) + share * step[k] * d.unit;
    x[d.parameter] = to <= d.lower + snap * d.unit ? d.least
                     : to >= d.upper - snap * d.unit
                         ? d.most
                         : std::clamp(space_.value_at(d.axis, to), d.least, d.most) + 0.0;
  }
  return at(std::move(x));
}

/// Brings the place as near to the constraints as it can.
Projection::Restoration Projection::restore(Place& place, const Directions& directions,
                                            Aim aim) const {
  Restoration done;
  Tangents tangents;
  bool fresh = true;
  double margin = 1;
  for (int round = 0; round < most_newton_steps; ++round) {
    if (fresh) tangents = linearise(place, directions);
    const double before = miss(place, tangents, aim);
    if (before == 0) break;
    const auto step = newton_step(place, directions, tangents, aim, margin, fresh);
    double after = before;
    for (int halving = 0; step && after == before && halving < (fresh ? most_halvings : 1);
         ++halving) {
      Place next = moved(place, directions, *step, std::ldexp(1, -halving));
      after = std::min(before, miss(next, tangents, aim));
      for (std::size_t j = 0; j < tangents.size() && round == 0; ++j) {
        const double error = next.values[j] - place.values[j] - inner(tangents[j].gradient, *step);
        done.bent |= !(std::abs(error) <=
                       straight_error * tangents[j].length * std::sqrt(inner(*step, *step)));
      }
      if (after < before) place = std::move(next);
    }
    if (after == 0) break;
    if (fresh && after > poor_remainder * before) {
      done.nearly =
          after < least_difference || std::ranges::any_of(tangents, [&](const Tangent& t) {
            return after * t.length < greatest_margin * t.noise;
          });
      margin *= margin_growth;
      if (!step || !done.nearly || margin > greatest_margin) break;
    }
    fresh = after > good_remainder * before;
  }
  return done;
}

/// Returns whether the constraints bent on the way.
bool Projection::restore(Place& place, const Directions& directions) const {
  if (directions.empty() || !all_finite(place.x) || !all_finite(place.values)) return false;
  const Restoration done = restore(place, directions, Aim::value);
  const auto equality = [](const KnownConstraint& c) { return c.bounds.equality(); };
  if (!keeps(place) && std::ranges::any_of(constraints_, equality))
    restore(place, directions, Aim::tolerance);
  // Without room inside the constraints, the last step may be too short to be shared out.
  for (std::size_t k = 0; done.nearly && k < directions.size() && !keeps(place); ++k)
    restore(place, {directions[k]}, Aim::tolerance);
  return done.bent;
}

/// Moves along the constraints, towards the point of their tangents that is nearest to the target.
void Projection::slide(Place& place, const Directions& directions, const Point& target) const {
  Place aim = place;
  for (const Direction& d : directions) aim.x[d.parameter] = target[d.parameter];
  double share = 1;
  for (int round = 0; round < most_slides; ++round) {
    const Tangents tangents = linearise(place, directions);
    std::vector<double> way;
    for (const Direction& d : directions)
      way.push_back((coordinate(aim, d) - coordinate(place, d)) / d.unit);
    for (std::size_t j = 0; j < tangents.size(); ++j)
      aim.values[j] = place.values[j] + inner(tangents[j].gradient, way);
    const auto back = newton_step(aim, directions, tangents, Aim::value, 0, true);
    if (!back) return;
    const double before = distance(place.x, target);
    for (std::size_t k = 0; k < way.size(); ++k) way[k] += (*back)[k];
    if (inner(way, way) <= (1 - slid_remainder) * before) return;
    for (;; share /= 2) {
      if (share < std::ldexp(1, -most_halvings / 2)) return;
      Place next = moved(place, directions, way, share);
      restore(next, directions);
      // Armijo's condition, with a quarter of the gain that straight constraints would give.
      if (!keeps(next) || distance(next.x, target) > before - share * inner(way, way) / 2) continue;
      place = std::move(next);
      break;
    }
  }
}

Projection::Place Projection::project(Place place, const Directions& directions,
                                      const Point& target) const {
  const bool bent = restore(place, directions);
  if (bent && keeps(place)) slide(place, directions, target);
  return place;
}

std::optional<Point> Projection::nearest(const Point& target) const {
  Place place = at(target);
  if (keeps(place)) {
    const bool exact = std::ranges::equal(constraints_, place.values, [](const auto& c, double v) {
      return !c.bounds.equality() ||
             std::abs(v - c.bounds.lower) <= exact_share * c.bounds.leeway();
    });
    if (exact) return std::move(place.x);
    Place polished = project(place, reals_, target);
    return std::move(keeps(polished) ? polished.x : place.x);
  }
  place = project(std::move(place), ordered_, target);
  if (reals_.size() < space_.dimension()) return search_levels(place, target);
  if (!keeps(place)) return std::nullopt;
  return std::move(place.x);
}

Point Projection::approach(Point from, const Point& target) const {
  const std::vector<double> near = space_.to_coordinates(from);
  const std::vector<double> far = space_.to_coordinates(target);
  double reached = 0;
  for (int halving = 1; halving <= approach_halvings; ++halving) {
    const double share = reached + std::ldexp(1, -halving);
    std::vector<double> between;
    for (std::size_t a = 0; a < near.size(); ++a) {
      const bool choice = space_.axes()[a].kind == Kind::categorical;
      between.push_back(std::lerp(near[a], far[a], choice ? std::round(share) : share));
    }
    Place place = at(space_.to_point(between));
    restore(place, reals_);
    if (!keeps(place)) continue;
    reached = share;
    if (distance(place.x, target) < distance(from, target)) from = std::move(place.x);
  }
  return from;
}

}  // namespace hjmad::allowed
