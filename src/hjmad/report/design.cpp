#include "hjmad/report/design.h"

#include <algorithm>
#include <cmath>

namespace hjmad {
namespace {

// A parameter within this share of its range from a bound or a known constraint is at it, and so is
// a simulated constraint within that share of its bound.
constexpr double near_bound = 1e-3;
constexpr double near_limit = 0.01;

double nearer_bound(const Constraint& c, double value) {
  return value - c.lower < c.upper - value ? c.lower : c.upper;
}

bool is_parameter(const std::string& name, const Space& space) {
  return std::ranges::count(space.parameters(), name, &Parameter::name) > 0;
}

/// The point with each real parameter moved a little to either side, if there are known
/// constraints.
std::vector<Point> nudges_of(const Point& x, const Space& space) {
  std::vector<Point> nudged;
  for (std::size_t a = 0; a < space.dimension() && !space.constraints().empty(); ++a) {
    const Axis& axis = space.axes()[a];
    if (axis.kind != Kind::real) continue;
    const double from = space.coordinate_at(a, x[axis.parameter]);
    for (const double share : {-near_bound, near_bound}) {
      Point& moved = nudged.emplace_back(x);
      moved[axis.parameter] =
          space.parameters()[axis.parameter].nearest(space.value_at(a, from + share * axis.unit));
      space.derive(moved);
    }
  }
  return nudged;
}

}  // namespace

std::optional<Baseline> find_baseline(const RunView& view) {
  BestTracker start(view.job.goal);
  BestTracker first(view.job.goal);
  bool any = false;
  view.run.search.samples.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok()) return;
    if (sample.x == view.job.space.start()) start.add(sample);
    if (!any) first.add(sample);
    any = true;
  });
  if (const auto point = start.best()) return Baseline{*point};
  if (const auto point = first.best()) return Baseline{*point, false};
  return std::nullopt;
}

Bound bound_at(const Parameter& parameter, double value) {
  if (!parameter.searched() || parameter.kind == Kind::categorical) return Bound::none;
  if (parameter.discrete()) {
    if (value == parameter.lower) return Bound::lower;
    return value == parameter.nearest(infinity) ? Bound::upper : Bound::none;
  }
  const auto place = [&](double x) { return parameter.scale == Scale::log ? std::log(x) : x; };
  const double range = place(parameter.upper) - place(parameter.lower);
  const double near = std::isfinite(range) ? near_bound * range : 0;
  if (place(value) - place(parameter.lower) <= near) return Bound::lower;
  return place(parameter.upper) - place(value) <= near ? Bound::upper : Bound::none;
}

std::string_view describe(Bound bound) {
  if (bound == Bound::none) return "";
  return bound == Bound::lower ? "at its lower bound" : "at its upper bound";
}

std::vector<Standing> standings_of(const Best& point, const Job& job, const Best* baseline) {
  std::vector<Standing> standings;
  for (std::size_t i = 0; i < point.constraints.size(); ++i) {
    const Constraint& c = job.goal.constraints[i];
    const double value = point.constraints[i];
    const double before = baseline != nullptr ? baseline->constraints[i] : 0;
    const double bound = nearer_bound(c, value);
    const double scale = std::min(c.upper - c.lower, std::abs(bound != 0 ? bound : before));
    const bool active =
        c.admits(value) && std::abs(value - bound) <= c.leeway() + near_limit * scale;
    standings.push_back({c, job.objective.constraint_units[i], value, false, false, active});
  }
  const std::vector<Point> nudged = nudges_of(point.x, job.space);
  for (const KnownConstraint& known : job.space.constraints()) {
    const Constraint& c = known.bounds;
    const double value = known.formula.value(point.x);
    const bool active = std::abs(value - nearer_bound(c, value)) <= c.leeway() ||
                        std::ranges::any_of(nudged, [&](const Point& x) {
                          return !c.admits(known.formula.value(x));
                        });
    standings.push_back({c, known.unit, value, true, is_parameter(c.name, job.space),
                         c.admits(value) && (active || c.equality())});
  }
  return standings;
}

std::vector<KnownConstraint> named_known_constraints(const Space& space) {
  std::vector<KnownConstraint> named = space.constraints();
  std::erase_if(named,
                [&](const KnownConstraint& c) { return is_parameter(c.bounds.name, space); });
  return named;
}

}  // namespace hjmad
