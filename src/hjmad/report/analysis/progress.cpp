#include "hjmad/report/analysis/progress.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/report/design.h"
#include "hjmad/report/failures.h"

namespace hjmad::analysis {
namespace {

/// When each sample counts, and its id.
using Arrivals = std::vector<std::pair<double, std::int64_t>>;

std::vector<Step> steps_of(const Arrivals& arrivals, const SampleTable& samples, const Goal& goal) {
  // Asking for a noisy goal's best takes time in proportion to the repeated points.
  const std::size_t stride = goal.noisy ? 1 + arrivals.size() / 1000 : 1;
  BestTracker tracker(goal);
  std::vector<Step> steps;
  for (std::size_t i = 0; i < arrivals.size(); ++i) {
    tracker.add(samples.at(arrivals[i].second));
    if (i % stride != 0 && i + 1 < arrivals.size()) continue;
    const std::optional<Best> best = tracker.best();
    if (!best) continue;
    const Step step{arrivals[i].first, best->value, goal.violation(best->constraints), best->id};
    if (steps.empty() || step.value != steps.back().value ||
        step.violation != steps.back().violation) {
      steps.push_back(step);
    }
  }
  return steps;
}

/// Whether the best point differs from the first feasible one by no more than the noise, or by less
/// than a thousandth in its value and in each parameter's range.
bool has_not_moved(const RunView& view, const Step& first) {
  constexpr double negligible = 0.001;
  const Best& best = *view.best;
  const Space& space = view.job.space;
  const double gain = view.job.goal.cost(first.value) - view.job.goal.cost(best.value);
  if (gain <= 2 * best.standard_error.value_or(0)) return true;
  if (gain > negligible * std::abs(first.value)) return false;
  const auto from = space.to_coordinates(view.run.search.samples.at(first.id).x);
  const auto to = space.to_coordinates(best.x);
  for (std::size_t i = 0; i < from.size(); ++i) {
    if (std::abs(to[i] - from[i]) > negligible * space.axes()[i].unit) return false;
  }
  return true;
}

/// A fit needs few evaluations, and its slopes tell whether it is done: no step from the best point
/// would move it by a fifth of a standard error, or the errors are as small as rounding.
bool is_at_minimum(const RunView& view, const Uncertainty& uncertainty) {
  constexpr double negligible_errors = 0.2;
  constexpr double rounding = 1e-6;
  if (!uncertainty.remaining_gain || uncertainty.degrees_of_freedom == 0) return false;
  const double variance =
      uncertainty.sum_of_squares / static_cast<double>(uncertainty.degrees_of_freedom);
  bool exact = true;
  for (const Axis& axis : view.job.space.axes()) {
    const std::size_t i = axis.parameter;
    if (axis.kind != Kind::real || uncertainty.findings[i] == Uncertainty::Finding::unexplored)
      return false;
    const bool log = view.job.space.parameters()[i].scale == Scale::log;
    // As the residuals show it, whatever sigma says.
    const double error =
        uncertainty.errors[i].value_or(infinity) * (uncertainty.scaled ? 1 : std::sqrt(variance));
    exact = exact && error <= rounding * (log ? view.best->x[i] : axis.unit);
  }
  return exact || *uncertainty.remaining_gain <= negligible_errors * negligible_errors * variance;
}

/// For the fits whose slopes do not tell: the misfit has fallen, and then stood to a millionth
/// for half the run, and for five evaluations per parameter and five more.
bool has_come_to_rest(const RunView& view, const std::vector<Step>& steps) {
  const SampleTable& samples = view.run.search.samples;
  const auto rest = std::ranges::find_if(steps, [&](const Step& step) {
    return step.violation == 0 && step.value <= view.best->value * (1 + 1e-6);
  });
  if (rest == steps.end() || rest == steps.begin() || rest->id < samples.imported()) return false;
  const std::int64_t since = samples.end_id() - 1 - rest->id - samples.failures();
  return 2 * since >= samples.evaluations() &&
         since >= 5 * (std::ssize(view.job.space.axes()) + 1) &&
         !has_not_moved(view, steps.front());
}

Trend judge_front(const FrontGrowth& growth) {
  if (growth.recent_share >= 0.01 || growth.recent_shift >= 0.1) return Trend::improving;
  return growth.recent_share >= 0.001 || growth.recent_shift >= 0.01 ? Trend::refining
                                                                     : Trend::level;
}

Trend judge_gain(const RunView& view, const std::optional<Uncertainty>& uncertainty,
                 Progress& progress) {
  const Best& best = *view.best;
  const SampleTable& samples = view.run.search.samples;
  // Imported evaluations say nothing of how this search is doing.
  const auto fewer_per_axis_than = [&](std::int64_t count) {
    return samples.evaluations() - samples.failures() <
           10 + count * std::ssize(view.job.space.axes());
  };
  if (!view.job.goal.fit.empty() && best.feasible && fewer_per_axis_than(30) &&
      ((uncertainty && is_at_minimum(view, *uncertainty)) ||
       has_come_to_rest(view, progress.by_evaluations))) {
    return Trend::converged;
  }
  if (fewer_per_axis_than(10)) return Trend::too_early;
  if (!best.feasible) return Trend::infeasible;
  if (!view.front.empty()) {
    const Trend trend = judge_front(progress.front);
    return trend == Trend::level && fewer_per_axis_than(30) ? Trend::too_early : trend;
  }
  if (!progress.earlier || progress.earlier->violation > 0) return Trend::improving;

  const Goal& goal = view.job.goal;
  const Step& first = *std::ranges::find(progress.by_evaluations, 0.0, &Step::violation);
  const double gain = goal.cost(progress.earlier->value) - goal.cost(best.value);
  progress.recent_share =
      gain > 0 ? gain / std::max(gain, goal.cost(first.value) - goal.cost(best.value)) : 0;
  // A young search pauses while it explores, and that is no sign of its end.
  if (gain <= 0 && fewer_per_axis_than(30)) return Trend::too_early;
  // To reach a feasible point is to have moved.
  if (progress.by_evaluations.front().violation == 0 && has_not_moved(view, first)) {
    return Trend::unmoved;
  }
  if (gain <= 2 * best.standard_error.value_or(0)) return Trend::level;
  if (progress.recent_share >= 0.01) return Trend::improving;
  // A value that tends to 0 would be refined for ever.
  const bool beyond_rounding = progress.recent_share > 1e-14;
  return beyond_rounding && gain >= 0.001 * std::abs(best.value) ? Trend::refining : Trend::level;
}

Trend judge(const RunView& view, const std::optional<Uncertainty>& uncertainty,
            Progress& progress) {
  if (!view.best) return Trend::unknown;
  if (view.run.stop_reason == StopReason::exhausted) return Trend::exhausted;
  const Trend trend = judge_gain(view, uncertainty, progress);
  if (trend == Trend::improving || trend == Trend::refining) return trend;
  const bool failing =
      mostly_failed(view.run.search.samples) ||
      (trend != Trend::too_early && 2 * progress.recent_failures > progress.recent);
  return failing ? Trend::failing : trend;
}

}  // namespace

Progress trace_progress(const RunView& view, const std::optional<Uncertainty>& uncertainty) {
  const SampleTable& samples = view.run.search.samples;
  Arrivals by_number;
  Arrivals by_time;
  samples.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok()) return;
    by_number.emplace_back(sample.id + 1, sample.id);
    by_time.emplace_back(sample.worker == Sample::imported ? 0 : sample.started + sample.seconds,
                         sample.id);
  });
  std::ranges::sort(by_time);

  Progress progress;
  progress.by_evaluations = steps_of(by_number, samples, view.job.goal);
  progress.by_seconds = steps_of(by_time, samples, view.job.goal);
  progress.recent = (samples.end_id() - samples.imported() + 3) / 4;
  for (std::int64_t id = samples.end_id() - progress.recent; id < samples.end_id(); ++id) {
    if (samples.contains(id) && !samples.succeeded(id)) ++progress.recent_failures;
  }
  for (const Step& step : progress.by_evaluations) {
    if (step.at <= static_cast<double>(samples.end_id() - progress.recent)) progress.earlier = step;
  }
  if (!view.front.empty()) progress.front = trace_front(view, progress.recent);
  progress.trend = judge(view, uncertainty, progress);
  return progress;
}

}  // namespace hjmad::analysis
