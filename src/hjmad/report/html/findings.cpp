#include "hjmad/report/html/findings.h"

#include <algorithm>
#include <numeric>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/posterior.h"

namespace hjmad::html {
namespace {

using analysis::Dot;

Ruler value_ruler(const Findings& found) {
  const Goal& goal = found.job.goal;
  std::vector<double> costs;
  for (const Dot* dot : found.cloud.spread_out(200)) costs.push_back(goal.cost(dot->value));
  std::vector<double> all;
  for (const Dot& dot : found.cloud.dots()) all.push_back(dot.value);
  const std::string title = titled(goal.fit.empty() ? "value" : "misfit", found.job.objective.unit);
  if (!found.view.best || !found.baseline) return {title};

  // A penalty such as 1e30 would flatten everything else, even on a log scale.
  const double best = goal.cost(found.view.best->value);
  const double poor =
      std::max(analysis::quantile(costs, 0.75), goal.cost(found.baseline->point.value));
  const auto within = [&](double reach) {
    std::vector<double> kept{found.view.best->value, found.baseline->point.value};
    for (const double value : all) {
      if (poor <= best || goal.cost(value) - poor <= reach * (poor - best)) kept.push_back(value);
    }
    return Ruler::around(title, kept);
  };
  const Ruler wide = within(1000);
  return wide.log ? wide : within(1.5);
}

Ruler landscape_ruler(const Findings& found) {
  Ruler ruler = found.values;
  if (!ruler.log) return ruler;
  std::vector<double> spread;
  for (const Dot* dot : found.cloud.spread_out(200)) spread.push_back(dot->value);
  const double low = analysis::quantile(spread, 0.1);
  const double high = analysis::quantile(spread, 0.95);
  if (high > 100 * low || found.job.goal.sense == Sense::maximize) {
    ruler.lower = std::max(ruler.lower, low / 1000);
    return ruler;
  }
  const double top = std::min(analysis::quantile(spread, 1), std::min(high, 1e307) * 1.5);
  return {ruler.title, -0.04 * top, 1.04 * top};
}

}  // namespace

Findings::Findings(const RunView& run_view)
    : view(run_view),
      job(view.job),
      samples(view.run.search.samples),
      cloud(samples, job),
      baseline(find_baseline(view)),
      fit(examine_fit(view, fit_obstacle)),
      posterior(posterior_of(view)),
      progress(analysis::trace_progress(view)),
      sensitivity(
          job.goal.criteria.empty()
              ? analysis::estimate_sensitivity(cloud, view.best ? view.best->x : job.space.start())
              : analysis::Sensitivity()),
      use(measure_worker_use(view)),
      axes(job.space.dimension()),
      values(value_ruler(*this)),
      landscape(landscape_ruler(*this)) {
  std::iota(axes.begin(), axes.end(), 0);
  if (sensitivity.trusted())
    std::ranges::transform(sensitivity.influences, axes.begin(), &analysis::Influence::axis);
  if (!view.best || !baseline) return;
  if (const Observations best = outputs_at(view, *view.best); !best.empty()) {
    outputs.emplace(job.goal, view.best->x, best);
    demands = analysis::find_demands(job.goal, *outputs);
    const Observations start = outputs_at(view, baseline->point);
    if (baseline->point.x != view.best->x && !start.empty() && start.lengths() == best.lengths())
      start_outputs.emplace(job.goal, baseline->point.x, start);
  }
  if (winner() != nullptr && job.goal.criteria.empty() && has_limits())
    relaxations = analysis::find_relaxations(view, cloud, *baseline);
}

bool Findings::has_limits() const {
  return view.best && baseline &&
         (!job.goal.constraints.empty() || !job.space.constraints().empty() || !demands.empty());
}

const char* Findings::name_of_best() const {
  if (view.best && !view.best->feasible) return "Nearest";
  return view.front.empty() ? "Best" : "Compromise";
}

const Parameter& Findings::parameter(std::size_t axis) const {
  return job.space.parameters()[job.space.axes()[axis].parameter];
}

double Findings::along(std::size_t axis, const Point& x) const {
  return x[job.space.axes()[axis].parameter];
}

double Findings::fanned(std::size_t axis, const Dot& dot) const {
  const Parameter& p = parameter(axis);
  const auto turn = static_cast<double>(dot.id * static_cast<std::int64_t>(37 + 22 * axis) % 101);
  return along(axis, dot.x) + (p.discrete() ? p.step.value_or(1) * (turn - 50) / 200 : 0);
}

Ruler Findings::ruler(std::size_t axis) const {
  return Ruler::of_parameter(parameter(axis), cloud.value_at(axis, 0), cloud.value_at(axis, 1));
}

std::string Findings::value_text(double value, int digits) const {
  return wording::quantity(value, excerpt(job.objective.unit, 30), digits);
}

void Findings::draw_values(Plot& plot, const std::function<double(const Dot&)>& place,
                           std::size_t most) const {
  const auto draw = [&](std::string_view kind, Dot::Result result) {
    std::vector<XY> points;
    for (const Dot& dot : cloud.dots()) {
      if (dot.result != result) continue;
      points.push_back(
          {place(dot), result == Dot::Result::failed ? job.goal.cost(infinity) : dot.value});
    }
    plot.dots(kind, points, most);
  };
  draw("infeasible", Dot::Result::infeasible);
  draw("sample", Dot::Result::feasible);
  draw("failed", Dot::Result::failed);
}

Markup Findings::values_legend(const Ruler& ruler, std::vector<Key> more) const {
  const auto any = [&](Dot::Result result) {
    return std::ranges::count(cloud.dots(), result, &Dot::result) > 0;
  };
  std::vector<Key> keys;
  if (any(Dot::Result::feasible))
    keys.push_back({"sample", job.goal.constraints.empty() ? "evaluation" : "feasible"});
  if (any(Dot::Result::infeasible)) keys.push_back({"infeasible", "breaks a constraint"});
  if (any(Dot::Result::failed)) keys.push_back({"failed", "failed (along the edge)"});
  keys.insert(keys.end(), more.begin(), more.end());
  if (std::ranges::any_of(cloud.dots(), [&](const Dot& dot) {
        return dot.value < ruler.lower || dot.value > ruler.upper;
      })) {
    keys.push_back({"none", "Values beyond the axis are drawn at its edge."});
  }
  return legend(keys);
}

const std::string& name_of_slot(const Goal& goal, const Slot& slot) {
  return slot.kind == Slot::Kind::constraint ? goal.constraints[slot.index].name
                                             : goal.outputs[slot.index].name;
}

std::string parameter_text(const Parameter& parameter, double value, int digits) {
  const std::string text = !parameter.discrete() ? wording::quantity(value, "", digits)
                                                 : excerpt(parameter.format(value), 100);
  return parameter.unit.empty() ? text : text + ' ' + excerpt(parameter.unit, 30);
}

}  // namespace hjmad::html
