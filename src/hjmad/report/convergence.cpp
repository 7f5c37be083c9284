#include "hjmad/report/convergence.h"

#include <fmt/format.h>

#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

std::optional<Best> best_before(const RunView& view, std::int64_t end_id) {
  BestTracker tracker(view.job.goal);
  view.run.search.samples.for_each([&](const Sample& sample) {
    if (sample.id < end_id) tracker.add(sample);
  });
  return tracker.best();
}

/// Whether the run's best is better than that by more than the tolerance and the noise.
bool is_outdone(const RunView& view, const std::optional<Best>& earlier, double tolerance) {
  const Goal& goal = view.job.goal;
  if (!goal.criteria.empty() || !view.best || !view.best->feasible) return false;
  if (!earlier || !earlier->feasible) return true;
  const double noise =
      goal.noisy
          ? 2 * (earlier->standard_error.value_or(infinity) + view.best->standard_error.value_or(0))
          : 0;
  return goal.cost(earlier->value) - goal.cost(view.best->value) > tolerance + noise;
}

std::string gain_text(const RunView& view, double tolerance) {
  if (!view.job.goal.criteria.empty())
    return fmt::format("less than {}% of its hypervolume",
                       wording::quantity(100 * tolerance, "", 2));
  if (view.job.goal.noisy &&
      !(view.best && view.best->standard_error.value_or(infinity) < tolerance))
    return "nothing that stands out from the noise";
  return "less than " + wording::quantity(tolerance, view.job.objective.unit, 2);
}

}  // namespace

std::optional<Verdict> verdict_of(const RunView& view) {
  const State& state = view.run.search.state;
  if (view.job.method.name == MethodName::paper || !state.integers.contains("search/verdict"))
    return std::nullopt;
  Verdict verdict = verdict_in(state);
  // The method has yet to see a batch that the budget cut short, and what came after a checkpoint.
  const std::int64_t unseen = state.integer("search/next_id");
  if (verdict.level != Convergence::searching && view.run.stop_reason != StopReason::converged &&
      view.best && view.best->id >= unseen &&
      is_outdone(view, best_before(view, unseen), verdict.tolerance)) {
    verdict.note(Convergence::searching, view.run.search.samples.evaluations());
  }
  return verdict;
}

Convergence convergence_of(const RunView& view) {
  if (view.run.stop_reason == StopReason::exhausted && view.best && view.best->feasible)
    return Convergence::global;
  return verdict_of(view).value_or(Verdict()).level;
}

std::string verdict_sentence(const RunView& view, const Verdict& verdict) {
  return fmt::format(
      "Near the {}, more simulations are expected to gain {}. {}.",
      view.job.goal.criteria.empty() ? "best point" : "front", gain_text(view, verdict.tolerance),
      verdict.level == Convergence::global ? "Further searches from elsewhere found nothing better"
                                           : "A better optimum may lie elsewhere");
}

std::vector<std::string> savings_sentences(const RunView& view) {
  const std::optional<Verdict> verdict = verdict_of(view);
  if (!verdict || view.job.stop.converged) return {};
  const SampleTable& samples = view.run.search.samples;
  std::vector<std::string> sentences;
  for (const auto& [level, first] : {std::pair{Convergence::local, verdict->first_local},
                                     {Convergence::global, verdict->first_global}}) {
    if (!first || *first >= samples.evaluations()) continue;
    std::string sentence = fmt::format(
        "With converged = \"{}\" under [stop], it would have stopped after {} and saved {}",
        to_string(level), wording::whole(*first),
        wording::count(samples.evaluations() - *first, "evaluation"));
    const std::optional<Best> then = best_before(view, samples.imported() + *first);
    if (then && is_outdone(view, then, verdict->tolerance))
      sentence += ", but with the value " + wording::quantity(then->value, view.job.objective.unit);
    sentences.push_back(sentence + ".");
  }
  return sentences;
}

}  // namespace hjmad
