#include "drivers/cli/progress.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "hjmad/problem/duration.h"
#include "hjmad/report/summary.h"

namespace hjmad::cli {

Progress::Progress(const StopRules& stop, const Search& search, double elapsed)
    : stop_(stop),
      began_(elapsed),
      evaluations_before_(search.samples().evaluations()),
      next_line_(elapsed),
      evaluations_logged_(evaluations_before_) {}

void Progress::show(const Search& search, const Activity& activity) {
  announce(activity);
  if (activity.elapsed < next_line_) return;
  if (columns_ > 0) {
    const std::string text =
        line(search, activity).substr(0, static_cast<std::size_t>(columns_ - 1));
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
  if (sample.outcome.ok()) return note_success(sample.outcome);
  if (causes_.size() == most_causes) return;
  const std::string cause = sample.outcome.message.substr(0, sample.outcome.message.find('\n'));
  if (!causes_.insert(cause).second) return;
  clear();
  say(fmt::format("evaluation {} failed: {}", sample.id, cause));
}

void Progress::note_success(const Outcome& outcome) {
  if (evaluations_before_ > 0 || same_in_a_row_ < 0) return;
  if (same_in_a_row_ == 0) first_ = outcome;
  const bool same = outcome.value == first_.value && outcome.constraints == first_.constraints;
  same_in_a_row_ = same ? same_in_a_row_ + 1 : -1;
  if (same_in_a_row_ != evaluations_to_tell_sameness) return;
  clear();
  say(fmt::format("warning: so far, {}", sameness_warning));
}

void Progress::clear() {
  if (line_is_up_) std::fputs("\r\x1b[K", stderr);
  line_is_up_ = false;
}

std::string Progress::line(const Search& search, const Activity& activity) const {
  const SampleTable& samples = search.samples();
  std::string text = std::to_string(samples.evaluations());
  if (stop_.max_evaluations) text += fmt::format("/{}", *stop_.max_evaluations);
  text += " evaluations";
  if (samples.failures() > 0) text += fmt::format(" ({} failed)", samples.failures());
  if (const auto best = search.best()) {
    text += fmt::format(", best {:.6g}{}", best->value, best->feasible ? "" : " (infeasible)");
  }
  text += fmt::format(", {}/{} workers busy", activity.busy_workers, activity.workers);
  if (activity.stopping) return text + ", stopping";
  if (activity.outage) return text + ", waiting out an outage";
  if (const auto left = time_left(samples.evaluations(), activity.elapsed)) {
    text += fmt::format(", {} left", format_duration(std::ceil(*left)));
  }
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
                    : announced_ == StopReason::error      ? "stopping for an error"
                                                           : nullptr;
  if (why == nullptr) return;
  clear();
  say(fmt::format("{}; waiting for {} busy worker{}{}", why, activity.busy_workers,
                  activity.busy_workers == 1 ? "" : "s",
                  announced_ == StopReason::interrupted ? " (Ctrl-C again stops at once)" : ""));
}

}  // namespace hjmad::cli
