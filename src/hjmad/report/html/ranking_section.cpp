#include <algorithm>
#include <cmath>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/analysis/ranking.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t ranked_parameters = 8;
constexpr std::size_t ranked_constraints = 3;

bool is_feasible(const Findings& found, const Sample& sample) {
  return found.job.goal.violation(sample.outcome.constraints) == 0;
}

// The most influential, in the job's order.
std::vector<std::size_t> ranked_axes(const Findings& found) {
  std::vector<std::size_t> axes = found.axes;
  axes.resize(std::min(axes.size(), ranked_parameters));
  std::ranges::sort(axes);
  return axes;
}

// Those that the best is at or beyond come first.
std::vector<std::size_t> constraints_to_rank(const Findings& found) {
  const std::vector<Standing> now =
      standings_of(*found.view.best, found.job, &found.baseline->point);
  std::vector<std::size_t> indexes;
  for (const bool pressing : {true, false}) {
    for (std::size_t i = 0; i < found.job.goal.constraints.size(); ++i) {
      if (indexes.size() < ranked_constraints && pressing == (now[i].active || !now[i].met()))
        indexes.push_back(i);
    }
  }
  std::ranges::sort(indexes);
  return indexes;
}

Markup heading_with_unit(const std::string& name, const std::string& unit) {
  return titled(excerpt(name, 24), excerpt(unit, 12));
}

Markup ranking_table(const Findings& found, const std::vector<Sample>& samples) {
  const Goal& goal = found.job.goal;
  const std::vector<std::size_t> axes = ranked_axes(found);
  const std::vector<std::size_t> constraints = constraints_to_rank(found);
  std::vector<Markup> headings{"Evaluation", heading_with_unit("Value", found.job.objective.unit),
                               "Behind by"};
  for (const std::size_t axis : axes)
    headings.push_back(heading_with_unit(found.parameter(axis).name, found.parameter(axis).unit));
  for (const std::size_t i : constraints) {
    headings.push_back(
        heading_with_unit(goal.constraints[i].name, found.job.objective.constraint_units[i]));
  }
  std::vector<std::vector<Markup>> rows;
  for (const Sample& sample : samples) {
    const Outcome& outcome = sample.outcome;
    std::vector<Markup>& row = rows.emplace_back();
    row = {std::to_string(sample.id), Markup::of("<b>{}</b>", wording::quantity(outcome.value)),
           !is_feasible(found, sample) ? badge("bad", "infeasible")
           : rows.size() == 1
               ? Markup()
               : wording::quantity(std::abs(outcome.value - samples[0].outcome.value), "", 2)};
    for (const std::size_t axis : axes) {
      const Parameter& p = found.parameter(axis);
      const double value = found.along(axis, sample.x);
      row.emplace_back(p.discrete() ? excerpt(p.format(value), 24)
                                    : wording::quantity(value, "", 4));
    }
    for (const std::size_t i : constraints) {
      const Constraint& c = goal.constraints[i];
      const double value = outcome.constraints[i];
      row.push_back(c.admits(value) ? Markup(wording::quantity(value, "", 4))
                                    : Markup::of(R"(<span class="broken">{}</span>)",
                                                 wording::constrained(value, c)));
    }
  }
  return table("ranking", headings, rows);
}

Markup ranking_answer(const Findings& found, const std::vector<Sample>& distinct) {
  if (!is_feasible(found, distinct[0]))
    return answer("None is feasible.", "These come nearest to keeping the constraints.");
  if (distinct.size() < 2) return answer("No clearly different design is feasible so far.");
  const Sample& second = distinct[1];
  const std::vector<double> from = found.cloud.place_of(distinct[0].x);
  const std::vector<double> to = found.cloud.place_of(second.x);
  const std::size_t axis =
      std::ranges::max(found.axes, {}, [&](std::size_t a) { return std::abs(to[a] - from[a]); });
  const Parameter& p = found.parameter(axis);
  const double behind = std::abs(second.outcome.value - distinct[0].outcome.value);
  return answer(
      behind > 0 ? fmt::format("The next design that differs clearly is {} behind.",
                               found.value_text(behind, 2))
                 : "A clearly different design is as good.",
      fmt::format("That is evaluation {}. It differs most in {}, with {} in place of {}.",
                  second.id, excerpt(p.name), parameter_text(p, found.along(axis, second.x), 4),
                  parameter_text(p, found.along(axis, distinct[0].x), 4)));
}

}  // namespace

Markup ranking_section(const Findings& found) {
  const analysis::Ranking ranking = analysis::rank_designs(found.view, found.cloud);
  Markup body = ranking_answer(found, ranking.distinct) + ranking_table(found, ranking.spaced);
  std::string remark;
  if (!std::ranges::equal(ranking.best, ranking.spaced, {}, &Sample::id, &Sample::id)) {
    body += folded(fmt::format("The {} best evaluations, however alike", ranking.best.size()),
                   ranking_table(found, ranking.best));
    remark = fmt::format(
        "Each design here differs from every better one by {:g}% of some parameter’s range. ",
        100 * ranking.spacing);
  }
  if (found.axes.size() > ranked_parameters)
    remark += fmt::format("Only {} of the {} parameters are shown. ", ranked_parameters,
                          found.axes.size());
  return body + note(Markup::of("{}{} prints one of them.", remark,
                                code("hjmad best " + wording::path_argument(found.view.directory) +
                                     " --id ID")));
}

}  // namespace hjmad::html
