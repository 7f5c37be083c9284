#include "hjmad/report/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/convergence.h"
#include "hjmad/report/design.h"
#include "hjmad/report/failures.h"
#include "hjmad/report/fit/forecasts.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/outputs.h"
#include "hjmad/report/posterior.h"
#include "hjmad/report/trade_off.h"
#include "hjmad/report/worker_use.h"
#include "hjmad/store/files.h"

namespace hjmad {
namespace {

constexpr std::size_t causes_in_summary = 5;
constexpr std::size_t unsearched_in_summary = 20;

using TextRows = std::vector<std::array<std::string, 2 + most_criteria>>;

std::size_t text_width(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char c) { return (c & 0xC0U) != 0x80; });
}

/// Indented, with the columns aligned. A row ends at its first empty cell.
std::string aligned(const TextRows& rows) {
  std::array<std::size_t, 1 + most_criteria> widths{};
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < widths.size() && !row[i + 1].empty(); ++i)
      widths[i] = std::max(widths[i], text_width(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    text += "  " + row[0];
    for (std::size_t i = 0; i < widths.size() && !row[i + 1].empty(); ++i)
      text += std::string(widths[i] - text_width(row[i]) + 3, ' ') + row[i + 1];
    text += '\n';
  }
  return text;
}

std::string stop_sentence(StopReason reason, const Job& job) {
  switch (reason) {
    case StopReason::max_evaluations:
      // As after an accepted edit of a finished run.
      if (job.stop.max_evaluations == 0) return "Finished: none of the budget is left.";
      return fmt::format("Finished: the budget of {} is spent.",
                         wording::count(job.stop.max_evaluations.value_or(0), "evaluation"));
    case StopReason::target:
      return fmt::format("Finished: the target of {} is reached.",
                         wording::quantity(job.stop.target.value_or(0), job.objective.unit, 15));
    case StopReason::max_time:
      return fmt::format("Finished: the max_time of {} is spent.",
                         format_duration(job.stop.max_time.value_or(0)));
    case StopReason::exhausted:
      return fmt::format(
          "Finished: the space is exhausted; every point {}has been evaluated.",
          job.space.constraints().empty() ? "" : "that keeps the known constraints ");
    case StopReason::converged:
      if (job.method.posterior) return "Finished: the posterior has settled.";
      return fmt::format("Finished: the search has converged {}ly.",
                         to_string(job.stop.converged.value_or(Convergence::local)));
    case StopReason::interrupted:
      return "Stopped early: it was interrupted.";
    case StopReason::requested:
      return "Stopped early: hjmad stop asked for it.";
    case StopReason::time_limit:
      return "Stopped early: its time limit was near.";
    case StopReason::outage:
      return "Stopped early: an outage of the simulator lasted longer than max_outage.";
    case StopReason::objective_failed:
      return "Failed: the objective cannot be evaluated.";
    case StopReason::error:
      break;
  }
  return "Failed: an error ended the run; its output names the cause.";
}

std::string effort_text(const RunView& view, const WorkerUse& use) {
  const SampleTable& samples = view.run.search.samples;
  std::string text = wording::count(samples.evaluations(), "evaluation");
  if (const auto budget = view.job.stop.max_evaluations;
      budget && budget != samples.evaluations()) {
    text += " of " + wording::whole(*budget);
  }
  if (samples.failures() > 0)
    text += fmt::format(" ({} failed)", wording::whole(samples.failures()));
  if (view.job.goal.several_cases()) {
    text += fmt::format(", or {} of {} cases,", wording::count(view.simulations(), "simulation"),
                        wording::whole(std::ssize(view.job.goal.cases)));
  }
  if (samples.evaluations() > 0 || view.job.goal.several_cases()) {
    text += " in " + format_duration(view.run.elapsed());
    if (use.most_workers > 1) {
      const bool varied = std::ranges::any_of(view.run.segments, [&](const Segment& segment) {
        return segment.workers != use.most_workers;
      });
      text += fmt::format(", with {}{} busy for {} of the time", varied ? "up to " : "",
                          wording::count(use.most_workers, "worker"),
                          wording::percent(use.share(use.busy)));
    }
  }
  if (samples.imported() > 0)
    text += fmt::format("; {} more imported", wording::whole(samples.imported()));
  return text + ".\n";
}

std::string front_text(const RunView& view) {
  const std::vector<Criterion>& criteria = view.job.goal.criteria;
  TextRows rows{{"", "evaluation"}};
  for (std::size_t k = 0; k < criteria.size(); ++k) rows[0][2 + k] = safe_text(criteria[k].name);
  for (const Landmark& landmark : landmarks_of(view)) {
    rows.push_back({safe_text(landmark.name), std::to_string(landmark.point.id)});
    for (std::size_t k = 0; k < criteria.size(); ++k)
      rows.back()[2 + k] = safe_text(criterion_text(criteria[k], landmark.point.objectives[k]));
  }
  std::string text =
      fmt::format("The front has {}:\n{}", wording::count(std::ssize(view.front.points()), "point"),
                  aligned(rows));
  for (const std::string& remark : front_remarks(view)) text += remark + '\n';
  return text + "\nThe balanced compromise:\n";
}

std::string best_value_text(const RunView& view, const Best& best) {
  if (!view.front.empty()) return front_text(view);
  const std::string& unit = view.job.objective.unit;
  const std::string value = wording::quantity(best.value, unit, best.standard_error ? 6 : 10);
  if (!best.feasible) {
    return fmt::format(
        "No feasible point was found: every evaluation broke a constraint.\n"
        "Evaluation {} came nearest, with {}:\n",
        best.id,
        best.objectives.empty() ? "the value " + value
                                : safe_text(criteria_text(view.job.goal, best)));
  }
  std::string text = "Best value: " + value;
  if (best.standard_error) {
    text += fmt::format(" with a standard error of {} (the mean of {}",
                        wording::quantity(*best.standard_error, unit, 2),
                        wording::count(best.repeats, "evaluation"));
  } else {
    text += fmt::format(" (evaluation {}{}", best.id,
                        view.job.goal.noisy ? ", not yet repeated and so probably lucky" : "");
  }
  if (const auto baseline = find_baseline(view); baseline && baseline->is_start) {
    text +=
        baseline->point.x == best.x
            ? "; this is the start"
            : fmt::format("; the start gave {}{}", wording::quantity(baseline->point.value, unit),
                          baseline->point.feasible ? "" : " and was not feasible");
  }
  return text + ")\n";
}

std::vector<std::string> remarks_on(const std::optional<Calibration>& fit, const RunView& view,
                                    const std::string& obstacle) {
  if (fit) return fit_remarks(*fit, view);
  return obstacle.empty() ? std::vector<std::string>() : std::vector{obstacle};
}

std::string beside_parameter(const std::optional<Calibration>& fit, const RunView& view,
                             std::size_t i) {
  const Parameter& p = view.job.space.parameters()[i];
  if (p.fixed) return "fixed";
  std::string text = safe_text(error_text(fit, view, i));
  if (text.empty() &&
      (p.searched() || (fit && fit->finding(i) == Uncertainty::Finding::undetermined)))
    text = parameter_remark(fit, view, i);
  return p.searched() ? text : text.empty() ? "derived" : "derived, " + text;
}

/// Or none, if they cannot be read. The run's notices then say why.
Observations readable_outputs(const RunView& view) try {
  const Observations outputs = outputs_at(view, *view.best);
  return Observations::of(outputs.lengths(), *outputs.values());
} catch (const StoreError&) {
  return {};
}

std::string outputs_text(const Goal& goal, const Observations& outputs,
                         const std::vector<ShownForecast>& forecasts) {
  constexpr std::size_t most_lines = 24;
  auto lines = output_lines(goal, outputs, 6, most_lines);
  if (lines.size() > most_lines) lines = output_lines(goal, outputs, 6, 1);
  TextRows rows;
  for (const auto& [name, value] : lines) {
    if (rows.size() == most_lines) break;
    const auto forecast = std::ranges::find(forecasts, name, &ShownForecast::name);
    rows.push_back({safe_text(name), safe_text(value),
                    forecast == forecasts.end() ? "" : safe_text(forecast->error_text())});
  }
  if (lines.size() > most_lines)
    rows.push_back({fmt::format("and {} more", lines.size() - most_lines)});
  return rows.empty() ? "" : "Outputs:\n" + aligned(rows);
}

std::string best_text(const RunView& view, const std::optional<Calibration>& fit,
                      const std::string& obstacle) {
  const Best& best = *view.best;
  const auto assignment = [](const std::string& name, const std::string& value,
                             const std::string& unit) {
    return safe_text(fmt::format("{} = {}{}{}", name, value, unit.empty() ? "" : " ", unit));
  };
  TextRows rows;
  for (const std::size_t i : searched_first(view.job.space, unsearched_in_summary)) {
    const Parameter& p = view.job.space.parameters()[i];
    rows.push_back(
        {assignment(p.name, p.format(best.x[i]), p.unit), beside_parameter(fit, view, i)});
  }
  if (rows.size() < best.x.size())
    rows.push_back(
        {fmt::format("and {} more that are derived or fixed", best.x.size() - rows.size())});
  std::string text = best_value_text(view, best) + aligned(rows);
  const Goal& goal = view.job.goal;
  const Observations outputs = readable_outputs(view);
  const std::vector<std::string> deciding = deciding_members(goal, best.x, outputs);
  const std::size_t objectives = deciding.size() - goal.constraints.size();
  for (std::size_t i = 0; i < objectives; ++i) {
    if (deciding[i].empty()) continue;
    text += safe_text(fmt::format("{} is decided by {}.\n",
                                  goal.criteria.empty() ? "The value" : goal.criteria[i].name,
                                  deciding[i]));
  }
  rows.clear();
  for (const Standing& one : standings_of(best, view.job)) {
    const Constraint& c = one.bounds;
    const std::string worst = one.known ? "" : deciding[objectives + rows.size()];
    rows.push_back({assignment(c.name, wording::quantity(one.value, "", 10), one.unit),
                    !one.met()     ? "BROKEN: " + wording::demand(c)
                    : c.equality() ? wording::demand(c)
                                   : wording::limits(c),
                    !one.known ? (worst.empty() ? "" : safe_text("worst: " + worst))
                    : one.active && !c.equality() ? "known; at its limit"
                                                  : "known"});
  }
  if (!rows.empty()) text += "Constraints:\n" + aligned(rows);
  text += outputs_text(goal, outputs, forecasts_of(fit, view));
  const std::vector<std::string> remarks = remarks_on(fit, view, obstacle);
  if (!remarks.empty()) text += '\n';
  for (const std::string& remark : remarks) text += remark + '\n';
  return text;
}

std::string posterior_text(const RunView& view) {
  constexpr std::size_t most_rows = 40;
  const std::optional<Posterior> posterior = posterior_of(view);
  if (!posterior) return "";
  const std::vector<Marginal> marginals = marginals_of(*posterior, view.job);
  TextRows rows;
  for (const Marginal& one : marginals) {
    if (rows.empty()) rows.push_back({"", "median", "95% interval"});
    if (rows.size() > most_rows) break;
    rows.push_back(
        {safe_text(one.name),
         safe_text(wording::quantity(one.interval[1], one.unit, interval_digits(one.interval))),
         interval_text(one.interval), one.parameter ? "" : "forecast"});
  }
  if (marginals.size() > most_rows)
    rows.push_back({fmt::format("and {} more", marginals.size() - most_rows)});
  std::string text = '\n' + posterior_verdict(*posterior) + '\n' + aligned(rows);
  for (const std::string& remark : posterior->remarks) text += safe_text(remark) + '\n';
  return text;
}

std::string sameness_text(const SampleTable& samples, const Best& best) {
  std::int64_t successes = 0;
  bool same = true;
  samples.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok()) return;
    ++successes;
    same = same && sample.outcome.value == best.value &&
           sample.outcome.objectives == best.objectives &&
           sample.outcome.constraints == best.constraints;
  });
  return same && successes >= evaluations_to_tell_sameness
             ? fmt::format("\nWarning: {}.\n", sameness_warning)
             : "";
}

std::string doubts_text(const RunView& view) {
  const SampleTable& samples = view.run.search.samples;
  if (!mostly_failed(samples) || view.run.stop_reason == StopReason::exhausted) return "";
  return fmt::format(
      "\nWarning: the search had only {} of its own to learn from.\n",
      wording::count(samples.evaluations() - samples.failures(), "successful evaluation"));
}

std::string failures_text(const RunView& view) {
  const std::vector<FailureGroup> groups = group_failures(view.run.search.samples);
  if (groups.empty()) return "";
  TextRows rows;
  std::int64_t last = 0;
  std::size_t causes = 0;
  for (const FailureGroup& group : groups) {
    last = std::max(last, group.last_id);
    if (causes == causes_in_summary) continue;
    ++causes;
    const std::vector<std::string> lines = describe(group);
    rows.push_back({wording::count(group.count, "time"), lines[0]});
    for (std::size_t i = 1; i < lines.size(); ++i) rows.push_back({"", "  " + lines[i]});
  }
  std::string text = "\nFailures:\n" + aligned(rows);
  if (groups.size() > causes) {
    text += fmt::format(
        "  and {}\n",
        wording::count(static_cast<std::int64_t>(groups.size() - causes), "other cause"));
  }
  if (const auto stretch = dominant_stretch(view.run.search.samples); stretch && view.best) {
    text += fmt::format("Evaluations {} to {} all failed, as they would in an outage.\n",
                        stretch->first_id, stretch->last_id);
  }
  if (view.best && view.run.stop_reason != StopReason::objective_failed) return text;
  // The folders that are kept are those of the first failures.
  const Sample shown = view.run.search.samples.at(view.best ? last : groups[0].first_id);
  return text + fmt::format("\nEvaluation {} failed: {}\n", shown.id,
                            trim(safe_text(shown.outcome.message)));
}

std::string losses_text(const Run& run) {
  const std::vector<Incident> losses = lost_workers(run);
  if (losses.empty()) return "";
  TextRows rows;
  for (const Incident& loss : losses) {
    if (rows.size() == causes_in_summary) {
      rows.push_back({fmt::format("and {} more", losses.size() - rows.size()), ""});
      break;
    }
    rows.push_back(
        {fmt::format("worker {} on {}", loss.worker, safe_text(loss.host)),
         fmt::format("after {}{}: {}", format_duration(loss.time),
                     loss.evaluation < 0 ? "" : fmt::format(", in evaluation {}", loss.evaluation),
                     safe_text(loss.cause))});
  }
  return fmt::format("\n{}:\n{}", losses_clause(run), aligned(rows));
}

std::string place_on_front(const RunView& view, const Best& point) {
  const std::vector<Best>& points = view.front.points();
  const char* place = point.id == view.front.compromise().id ? "the balanced compromise on"
                      : std::ranges::count(points, point.id, &Best::id) > 0 ? "on"
                                                                            : "not on";
  return fmt::format("Evaluation {} is {} the front, which has {}.", point.id, place,
                     wording::count(std::ssize(points), "point"));
}

const char* use_of_more_budget(const RunView& view) {
  if (view.job.method.posterior)
    return view.run.stop_reason == StopReason::converged ? "look further for rival minima"
                                                         : "go on";
  return convergence_of(view) == Convergence::searching ? "search further"
                                                        : "look for a better optimum elsewhere";
}

std::string convergence_text(const RunView& view) {
  const std::optional<Verdict> verdict = verdict_of(view);
  if (!verdict || !view.best || view.run.stop_reason == StopReason::exhausted) return "";
  std::string text;
  if (verdict->level != Convergence::searching) {
    text = (view.run.stop_reason == StopReason::converged
                ? ""
                : fmt::format("It has converged {}ly. ", to_string(verdict->level))) +
           verdict_sentence(view, *verdict) + '\n';
  } else if (view.run.stop_reason == StopReason::max_evaluations ||
             view.run.stop_reason == StopReason::max_time) {
    text = "The search has not converged.\n";
  }
  for (const std::string& sentence : savings_sentences(view)) text += sentence + '\n';
  return text.empty() ? text : '\n' + text;
}

std::string next_steps_text(const RunView& view) {
  const std::string directory = wording::path_argument(view.directory);
  const bool broken = view.run.stop_reason == StopReason::objective_failed;
  TextRows rows;
  if (broken) {
    rows.push_back(
        {"hjmad check " + wording::path_argument(view.job.file), "try the simulator once"});
  }
  if (const auto command = resume_command(view)) {
    rows.push_back({*command, broken                             ? "go on, once it is mended"
                              : view.state == RunState::finished ? use_of_more_budget(view)
                                                                 : "go on"});
  }
  if (view.holder || view.queued) rows.push_back({"hjmad stop " + directory, "end it cleanly"});
  if (!view.front.empty()) rows.push_back({"hjmad front " + directory, "print the front as CSV"});
  if (view.best && view.job.method.posterior)
    rows.push_back({"hjmad posterior " + directory, "print the draws as CSV"});
  if (view.best) rows.push_back({"hjmad report " + directory, "see the result in a browser"});
  return rows.empty() ? "" : "\nNext:\n" + aligned(rows);
}

}  // namespace

std::string best_point_text(const RunView& view) {
  const Job& job = view.job;
  const Best& point = *view.best;
  std::string text;
  for (std::size_t i = 0; i < point.x.size(); ++i) {
    const Parameter& p = job.space.parameters()[i];
    text += fmt::format("{} = {}\n", p.name, p.format(point.x[i]));
  }
  if (point.objectives.empty()) text += fmt::format("# value = {}\n", point.value);
  for (std::size_t k = 0; k < point.objectives.size(); ++k)
    text += fmt::format("# {} = {}\n", job.goal.criteria[k].name, point.objectives[k]);
  if (point.standard_error && point.objectives.empty()) {
    text += fmt::format("# standard error = {:.2g}, from {} evaluations\n", *point.standard_error,
                        point.repeats);
  }
  for (const Standing& one : standings_of(point, job)) {
    if (!one.of_parameter) text += fmt::format("# {} = {}\n", one.bounds.name, one.value);
  }
  for (const auto& [name, value] : output_lines(job.goal, readable_outputs(view), 0, most_cases))
    text += fmt::format("# {} = {}\n", name, value);
  if (!view.front.empty()) text += fmt::format("# {}\n", place_on_front(view, point));
  std::string obstacle;
  const std::optional<Calibration> fit = examine_fit(view, obstacle);
  for (const std::size_t i : searched_first(job.space, unsearched_in_summary)) {
    if (!fit || !fit->error(i)) continue;
    const std::string& name = job.space.parameters()[i].name;
    text += fmt::format("# error of {} = {:.6g}\n", name, *fit->error(i));
    if (const auto factor = fit->factor(i))
      text += fmt::format("# factor of {} = {:.6g}\n", name, *factor);
  }
  for (const ShownForecast& forecast : forecasts_of(fit, view)) {
    if (forecast.values.size() == 1 && forecast.estimates[0].error)
      text += fmt::format("# error of {} = {:.6g}\n", forecast.name, *forecast.estimates[0].error);
  }
  for (const std::string& remark : remarks_on(fit, view, obstacle)) text += "# " + remark + '\n';
  if (const std::optional<Posterior> posterior = posterior_of(view)) {
    text += "# " + posterior_verdict(*posterior) + '\n';
    for (const Marginal& one : marginals_of(*posterior, job))
      text += fmt::format("# 95% interval of {} = {}\n", one.name, interval_text(one.interval));
  }
  return text;
}

std::string state_sentence(const RunView& view) {
  if (view.holder) return fmt::format("Running: {}.", safe_text(view.holder->describe()));
  if (view.queued) return "Pending: the run waits for its Slurm job.";
  if (view.run.stop_reason) return stop_sentence(*view.run.stop_reason, view.job);
  if (view.state == RunState::pending) return "Pending: the run has not started yet.";
  return "Killed: the run ended without a clean stop. Its finished evaluations are safe.";
}

std::optional<std::string> resume_command(const RunView& view) {
  if (view.state == RunState::running || view.queued) return std::nullopt;
  const bool submit = view.submitted || view.state == RunState::pending;
  std::string command =
      (submit ? "hjmad submit " : "hjmad resume ") + wording::path_argument(view.directory);
  if (view.run.stop_reason == StopReason::objective_failed) return command + " --retry-failed";
  if (view.state != RunState::finished) return command;
  const bool converged = view.run.stop_reason == StopReason::converged;
  if (view.run.stop_reason != StopReason::max_evaluations && !converged) return std::nullopt;
  // After an accepted edit of a spent run, every sample counts as imported.
  const SampleTable& samples = view.run.search.samples;
  std::int64_t budget = samples.evaluations() > 0 ? 2 * samples.evaluations() : samples.size();
  // The budget in force would leave it finished.
  if (converged && budget == view.job.stop.max_evaluations) ++budget;
  return fmt::format("{} --max-evaluations {}", command, budget);
}

std::string summary_text(const RunView& view, const std::vector<std::string>& more_state) {
  const WorkerUse use = measure_worker_use(view);
  std::string text = state_sentence(view) + '\n';
  for (const std::string& line : more_state) text += line + '\n';
  text += effort_text(view, use);
  std::string obstacle;
  const std::optional<Calibration> fit = examine_fit(view, obstacle);
  if (view.best) {
    text += '\n' + best_text(view, fit, obstacle) + posterior_text(view) +
            sameness_text(view.run.search.samples, *view.best) + doubts_text(view);
  } else if (view.run.search.samples.size() > 0) {
    text += "\nNo evaluation has succeeded.\n";
  }
  text += convergence_text(view) + failures_text(view) + losses_text(view.run);
  if (const std::string outages = outages_sentence(view.run.incidents); !outages.empty()) {
    text += '\n' + outages + '\n';
  }
  if (const auto advice = batch_advice(use); advice && view.best) text += '\n' + *advice + '\n';
  return text + next_steps_text(view);
}

}  // namespace hjmad
