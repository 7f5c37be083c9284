#include "hjmad/report/analysis/progress.h"

#include <algorithm>
#include <cmath>
#include <utility>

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
    const Step step{arrivals[i].first, best->value, goal.violation(best->constraints)};
    if (steps.empty() || step.value != steps.back().value ||
        step.violation != steps.back().violation) {
      steps.push_back(step);
    }
  }
  return steps;
}

Trend judge(const RunView& view, Progress& progress) {
  if (!view.best) return Trend::unknown;
  const Best& best = *view.best;
  if (!best.feasible) return Trend::infeasible;
  if (view.run.stop_reason == StopReason::exhausted) return Trend::exhausted;
  const SampleTable& samples = view.run.search.samples;
  const auto fewer_per_axis_than = [&](std::int64_t count) {
    return samples.size() - samples.failures() < 10 + count * std::ssize(view.job.space.axes());
  };
  if (fewer_per_axis_than(10)) return Trend::too_early;
  if (!progress.earlier || progress.earlier->violation > 0) return Trend::improving;

  const Goal& goal = view.job.goal;
  const double first = std::ranges::find(progress.by_evaluations, 0.0, &Step::violation)->value;
  const double gain = goal.cost(progress.earlier->value) - goal.cost(best.value);
  progress.recent_share =
      gain > 0 ? gain / std::max(gain, goal.cost(first) - goal.cost(best.value)) : 0;
  // A young search pauses while it explores, and that is no sign of its end.
  if (gain <= 0 && fewer_per_axis_than(30)) return Trend::too_early;
  if (gain <= 2 * best.standard_error.value_or(0)) return Trend::level;
  if (progress.recent_share >= 0.01) return Trend::improving;
  // A value that tends to 0 would be refined for ever.
  const bool beyond_rounding = progress.recent_share > 1e-14;
  return beyond_rounding && gain >= 0.001 * std::abs(best.value) ? Trend::refining : Trend::level;
}

}  // namespace

Progress trace_progress(const RunView& view) {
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
  progress.recent = (samples.end_id() + 3) / 4;
  for (const Step& step : progress.by_evaluations) {
    if (step.at <= static_cast<double>(samples.end_id() - progress.recent)) progress.earlier = step;
  }
  progress.trend = judge(view, progress);
  return progress;
}

}  // namespace hjmad::analysis
