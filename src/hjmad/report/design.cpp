#include "hjmad/report/design.h"

#include <cmath>

namespace hjmad {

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

double extent(const Axis& axis) {
  const double range = axis.upper - axis.lower;
  return std::isfinite(range) ? range : 4 * axis.spread.value_or(1);
}

Bound bound_at(const Parameter& parameter, double value) {
  if (parameter.fixed || parameter.kind == Kind::categorical) return Bound::none;
  const auto place = [&](double x) { return parameter.scale == Scale::log ? std::log(x) : x; };
  const double range = place(parameter.upper) - place(parameter.lower);
  const double near = parameter.kind == Kind::real && std::isfinite(range) ? range / 1000 : 0;
  if (place(value) - place(parameter.lower) <= near) return Bound::lower;
  return place(parameter.upper) - place(value) <= near ? Bound::upper : Bound::none;
}

std::string_view describe(Bound bound) {
  if (bound == Bound::none) return "";
  return bound == Bound::lower ? "at its lower bound" : "at its upper bound";
}

bool meets(const Constraint& constraint, double value) {
  return value >= constraint.lower && value <= constraint.upper;
}

}  // namespace hjmad
