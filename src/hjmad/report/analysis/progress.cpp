#include "hjmad/report/analysis/progress.h"

#include <algorithm>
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
    const Step step{arrivals[i].first, best->value, goal.violation(best->constraints), best->id};
    if (steps.empty() || step.value != steps.back().value ||
        step.violation != steps.back().violation) {
      steps.push_back(step);
    }
  }
  return steps;
}

double recent_share(const Goal& goal, const Progress& progress) {
  if (!progress.earlier || progress.earlier->violation > 0) return 1;
  const Step& first = *std::ranges::find(progress.by_evaluations, 0.0, &Step::violation);
  const double best = goal.cost(progress.by_evaluations.back().value);
  const double gain = goal.cost(progress.earlier->value) - best;
  return gain > 0 ? gain / std::max(gain, goal.cost(first.value) - best) : 0;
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
  progress.recent = (samples.end_id() - samples.imported() + 3) / 4;
  for (std::int64_t id = samples.end_id() - progress.recent; id < samples.end_id(); ++id) {
    if (samples.contains(id) && !samples.succeeded(id)) ++progress.recent_failures;
  }
  for (const Step& step : progress.by_evaluations) {
    if (step.at <= static_cast<double>(samples.end_id() - progress.recent)) progress.earlier = step;
  }
  if (!view.front.empty()) progress.front = trace_front(view, progress.recent);
  progress.recent_share = recent_share(view.job.goal, progress);
  return progress;
}

}  // namespace hjmad::analysis
