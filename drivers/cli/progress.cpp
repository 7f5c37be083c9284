#include "drivers/cli/progress.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/symptom.h"
#include "hjmad/problem/text.h"
#include "hjmad/report/summary.h"
#include "hjmad/report/trade_off.h"

namespace hjmad::cli {

Progress::Progress(const StopRules& stop, const Search& search, double elapsed)
    : stop_(stop),
      began_(elapsed),
      evaluations_before_(search.samples().evaluations()),
      next_line_(elapsed),
      evaluations_logged_(evaluations_before_),
      front_(search.goal()) {
  if (search.goal().criteria.empty()) return;
  search.samples().for_each([&](const Sample& sample) { front_.add(sample); });
}

void Progress::show(const Search& search, const Activity& activity) {
  announce(activity);
  if (activity.elapsed < next_line_) return;
  if (columns_ > 0) {
    std::string text = line(search, activity);
    auto end = std::min(text.size(), static_cast<std::size_t>(columns_ - 1));
    while ((static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80) --end;  // Within a character.
    text.resize(end);
    std::fprintf(stderr, "\r%s\x1b[K", text.c_str());
    line_is_up_ = true;
    next_line_ = activity.elapsed + 0.2;
  } else if (search.samples().evaluations() > evaluations_logged_) {
    say(line(search, activity));
    evaluations_logged_ = search.samples().evaluations();
    // Often at first, and every ten minutes in the end, so that a week's log stays readable.
    next_line_ = activity.elapsed + std::clamp((activity.elapsed - began_) / 5, 2.0, 600.0);
  }
}

void Progress::note(const Sample& sample) {
  constexpr std::size_t most_causes = 5;
  front_.add(sample);
  if (sample.outcome.ok()) return note_success(sample.outcome);
  if (causes_.size() == most_causes) return;
  const Symptom symptom(sample.outcome);
  const std::string cause = sample.outcome.message.substr(0, sample.outcome.message.find('\n'));
  if (!causes_.insert(cause + symptom.words).second) return;
  clear();
  say(fmt::format("evaluation {} failed: {}{}", sample.id, cause,
                  symptom.last_line.empty() ? "" : " (" + symptom.last_line + ")"));
}

void Progress::note_success(const Outcome& outcome) {
  if (evaluations_before_ > 0 || same_in_a_row_ < 0) return;
  if (same_in_a_row_ == 0) first_ = outcome;
  const bool same = outcome.value == first_.value && outcome.objectives == first_.objectives &&
                    outcome.constraints == first_.constraints;
  same_in_a_row_ = same ? same_in_a_row_ + 1 : -1;
  if (same_in_a_row_ != evaluations_to_tell_sameness) return;
  clear();
  say(fmt::format("warning: so far, {}", sameness_warning));
}

void Progress::clear() {
  if (line_is_up_) std::fputs("\r\x1b[K", stderr);
  line_is_up_ = false;
}

std::string Progress::line(const Search& search, const Activity& activity) {
  const Goal& goal = search.goal();
  const Front front = front_.front();
  const SampleTable& samples = search.samples();
  std::string text = std::to_string(samples.evaluations());
  if (stop_.max_evaluations) text += fmt::format("/{}", *stop_.max_evaluations);
  text += " evaluations";
  if (samples.failures() > 0) text += fmt::format(" ({} failed)", samples.failures());
  if (!goal.criteria.empty()) {
    text += fmt::format(", {} on the front", front.size());
  } else if (const auto best = search.best()) {
    text += fmt::format(", best {:.6g}{}", best->value, best->feasible ? "" : " (infeasible)");
  }
  text += fmt::format(", {}/{} workers busy", activity.busy_workers, activity.workers);
  if (const Convergence level = search.verdict().level; level != Convergence::searching)
    text += fmt::format(", converged {}ly", to_string(level));
  if (search.seeks_posterior() && search.verdict().first_local)
    text += search.posterior_settled() ? ", posterior settled" : ", posterior unsettled";
  if (activity.stopping) return text + ", stopping";
  if (activity.outage) return text + ", waiting out an outage";
  if (const auto left = time_left(samples.evaluations(), activity.elapsed)) {
    text += fmt::format(", {}{} left", stop_.converged ? "at most " : "",
                        format_duration(std::ceil(*left)));
  }
  for (std::size_t k = 0; k < goal.criteria.size() && !front.empty(); ++k)
    text += safe_text(fmt::format("; {} {}", goal.criteria[k].name, span_text(goal, front, k)));
  return text;
}

std::optional<double> Progress::time_left(std::int64_t evaluations, double elapsed) const {
  double left = stop_.max_time.value_or(infinity) - elapsed;
  if (stop_.max_evaluations && evaluations > evaluations_before_) {
    const double each = (elapsed - began_) / static_cast<double>(evaluations - evaluations_before_);
    left = std::min(left, each * static_cast<double>(*stop_.max_evaluations - evaluations));
  }
  return std::isfinite(left) ? std::optional(std::max(left, 0.0)) : std::nullopt;
}

void Progress::announce(const Activity& activity) {
  if (!activity.stopping || activity.stopping == announced_) return;
  announced_ = activity.stopping;
  const char* why = announced_ == StopReason::interrupted  ? "interrupted"
                    : announced_ == StopReason::requested  ? "asked to stop"
                    : announced_ == StopReason::time_limit ? "the time limit is near"
                    : announced_ == StopReason::converged && activity.busy_workers > 0
                        ? "it has converged"
                    : announced_ == StopReason::error ? "stopping for an error"
                                                      : nullptr;
  if (why == nullptr) return;
  clear();
  say(fmt::format("{}; waiting for {} busy worker{}{}", why, activity.busy_workers,
                  activity.busy_workers == 1 ? "" : "s",
                  announced_ == StopReason::interrupted ? " (Ctrl-C again stops at once)" : ""));
}

}  // namespace hjmad::cli
