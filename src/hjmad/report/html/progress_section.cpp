#include <algorithm>
#include <cmath>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/convergence.h"
#include "hjmad/report/failures.h"
#include "hjmad/report/html/sections.h"
#include "hjmad/report/summary.h"

namespace hjmad::html {
namespace {

using analysis::Step;

std::string recent_gain(const Findings& found) {
  const analysis::Progress& progress = found.progress;
  const Step& now = progress.by_evaluations.back();
  const std::string subject = fmt::format("The last quarter of the run ({})",
                                          wording::count(progress.recent, "evaluation"));
  if (!progress.earlier || progress.earlier->violation > 0)
    return subject + " brought the first feasible point.";
  const double gain = found.job.goal.cost(progress.earlier->value) - found.job.goal.cost(now.value);
  if (found.job.goal.noisy && gain <= 2 * found.view.best->standard_error.value_or(0))
    return subject + " brought no gain that stands out from the noise.";
  if (gain <= 0)
    return fmt::format("Nothing better was found in the last {}.",
                       wording::count(found.samples.end_id() - std::llround(now.at), "evaluation"));
  return fmt::format("{} gained {}, which is {} of the whole gain.", subject,
                     found.value_text(gain, 2), wording::percent(progress.recent_share));
}

std::string recent_growth(const Findings& found) {
  const analysis::FrontGrowth& growth = found.progress.front;
  std::string gain = fmt::format("The last quarter of the run ({}) ",
                                 wording::count(found.progress.recent, "evaluation"));
  if (growth.earlier.empty()) {
    gain += "brought the first feasible point.";
  } else if (growth.recent_shift == 0) {
    gain += "did not move it.";
  } else {
    gain += fmt::format("brought {}% of its hypervolume, and moved it by up to {}% of its range.",
                        wording::quantity(100 * growth.recent_share, "", 2),
                        wording::quantity(100 * growth.recent_shift, "", 2));
  }
  return gain;
}

Markup infeasible_answer(const analysis::Progress& progress) {
  const bool closing = !progress.earlier ||
                       progress.by_evaluations.back().violation < 0.9 * progress.earlier->violation;
  return answer("No, and no point is feasible yet.",
                closing ? "The last quarter of the run came nearer to the constraints, so more "
                          "budget may reach a feasible point."
                        : "The last quarter of the run came hardly nearer to the constraints. If "
                          "more budget does not either, loosen one, or widen the bounds.");
}

Markup exhausted_answer(const Findings& found) {
  if (found.winner() == nullptr)
    return answer("It is complete.", "Every point has been evaluated, and none was feasible.");
  const bool single = found.view.front.empty();
  return answer(
      "It is complete.",
      found.samples.failures() == 0
          ? fmt::format("Every point has been evaluated, so this is the {}.",
                        single ? "optimum" : "whole front")
          : fmt::format("Every point has been tried, so this is the {} of those that did not fail.",
                        single ? "best" : "front"));
}

bool is_failing(const Findings& found) {
  constexpr std::int64_t enough = 5;
  const analysis::Progress& progress = found.progress;
  return mostly_failed(found.samples) ||
         (progress.recent_failures >= enough && 2 * progress.recent_failures > progress.recent);
}

Markup failing_answer(const Findings& found) {
  const bool overall = mostly_failed(found.samples);
  return answer(
      "Too many evaluations failed to tell.",
      Markup::of(
          "{} of {} {} failed, so the search had little to learn from. "
          "<a href=\"#failures\">See why</a> before you spend more.",
          wording::whole(overall ? found.samples.failures() : found.progress.recent_failures),
          overall ? "all" : "the last",
          wording::whole(overall ? found.samples.evaluations() : found.progress.recent)));
}

std::string latest_gain(const Findings& found) {
  return found.view.front.empty() ? recent_gain(found) : recent_growth(found);
}

Markup converged_answer(const Findings& found, const Verdict& verdict) {
  const bool global = verdict.level == Convergence::global;
  std::string text = verdict_sentence(found.view, verdict) +
                     (global ? " More budget would pay only by finding an optimum that all of them "
                               "missed, which no search can rule out."
                             : " More budget would look for that.");
  for (const std::string& sentence : savings_sentences(found.view)) text += " " + sentence;
  return answer(global ? "It has converged globally." : "It has converged locally.", text);
}

/// Only the method says whether it has converged. All else here is what the record shows.
Markup progress_answer(const Findings& found) {
  const std::optional<StopReason> reason = found.view.run.stop_reason;
  if (reason == StopReason::exhausted) return exhausted_answer(found);
  if (!found.view.best->feasible && !mostly_failed(found.samples))
    return infeasible_answer(found.progress);
  const std::optional<Verdict> verdict = verdict_of(found.view);
  if (verdict && verdict->level != Convergence::searching) return converged_answer(found, *verdict);
  if (reason == StopReason::target) {
    return answer(
        "It stopped at its target.",
        "Better " + found.noun() + "s may exist; to look for them, set a more ambitious target.");
  }
  if (is_failing(found)) return failing_answer(found);
  if (verdict) return answer("It has not converged, so more budget may pay.", latest_gain(found));
  return answer(found.job.method.name == MethodName::paper
                    ? "The published method gives no verdict."
                    : "This run has no verdict. It gets one when it goes on.",
                latest_gain(found));
}

Markup how_to_go_on(const Findings& found) {
  const auto command = resume_command(found.view);
  if (!command) return {};
  if (found.view.state != RunState::finished || is_failing(found) ||
      found.samples.evaluations() == 0)
    return paragraph("To go on: " + code(*command));
  return paragraph(Markup::of("As many evaluations again would take about {}: {}",
                              format_duration(found.view.run.elapsed()), code(*command)));
}

/// The stairs of the feasible values or, without any, of the violations.
std::vector<XY> stairs(const std::vector<Step>& steps, double end, bool feasible) {
  std::vector<XY> points;
  for (const Step& step : steps) {
    if (feasible && step.violation > 0) continue;
    if (!points.empty()) points.push_back({step.at, points.back().y});
    points.push_back({step.at, feasible ? step.value : step.violation});
  }
  if (!points.empty()) points.push_back({end, points.back().y});
  return points;
}

Ruler ruler_of_stairs(const std::string& title, const std::vector<XY>& points) {
  std::vector<double> heights(points.size());
  std::ranges::transform(points, heights.begin(), &XY::y);
  return Ruler::around(title, heights);
}

/// Whether nearly all of the gain came in the first fiftieth of a long run, so that an even scale
/// would show just a corner.
bool is_front_loaded(const std::vector<XY>& points, const Ruler& values) {
  const XY last = points.back();
  const XY early = *std::ranges::find_if(points, [&](XY point) { return point.x >= last.x / 50; });
  const auto fall = [&](XY from) { return std::abs(values.share(from.y) - values.share(last.y)); };
  return last.x >= 1000 && fall(early) < 0.1 * fall(points.front());
}

Markup progress_plots(const Findings& found, const Best& best) {
  Ruler count = Ruler::of_count("evaluations", found.samples.end_id());
  const Ruler time = Ruler::of_time("run time", found.view.run.elapsed());
  const auto by_count = stairs(found.progress.by_evaluations, count.upper, best.feasible);
  const auto by_time = stairs(found.progress.by_seconds, time.upper, best.feasible);
  const std::string title = best.feasible ? "best " + found.values.title : "least violation";

  const Ruler heights = best.feasible ? found.values : ruler_of_stairs(title, by_count);
  if (is_front_loaded(by_count, heights))
    count = {.title = count.title, .lower = 1, .upper = count.upper, .log = true};
  Plot left(half_width, count, heights);
  Plot right(half_width, time, ruler_of_stairs(title, by_time));
  if (best.feasible)
    found.draw_values(
        left, [](const analysis::Dot& dot) { return static_cast<double>(dot.id + 1); }, 4000);
  if (found.samples.imported() > 0)
    left.rule_at_x(static_cast<double>(found.samples.imported()), "end of imported");
  const auto target = found.job.stop.target;
  if (target && best.feasible && std::abs(found.values.share(*target) - 0.5) <= 0.5)
    left.rule_at_y(*target, "target");
  left.curve("line leader", by_count);
  right.curve("line leader", by_time);
  if (!best.feasible) {
    return grid(2, left.figure("Against evaluations") + right.figure("Against time")) +
           note(
               "The violation is the sum of the amounts by which constraints are broken, each "
               "relative to its limit.");
  }
  left.marker("best", {static_cast<double>(best.id + 1), best.value}, found.value_text(best.value));
  return grid(2, left.figure("Every value, and the best so far") +
                     right.figure("The best so far, against time")) +
         found.values_legend(
             found.values, {{"leader", found.job.goal.noisy ? "recommended so far" : "best so far"},
                            {"best", "best " + found.noun()}});
}

}  // namespace

Markup progress_section(const Findings& found) {
  if (!found.view.best) return answer("There is nothing to judge", "until an evaluation succeeds.");
  return progress_answer(found) +
         (found.view.front.empty() ? progress_plots(found, *found.view.best)
                                   : front_growth_plots(found)) +
         how_to_go_on(found);
}

}  // namespace hjmad::html
