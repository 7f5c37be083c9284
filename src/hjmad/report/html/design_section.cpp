#include <algorithm>
#include <cmath>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/html/sections.h"
#include "hjmad/report/trade_off.h"

namespace hjmad::html {
namespace {

constexpr std::size_t longest_design_table = 300;

Markup comparison(const Findings& found, const Best& best, const Baseline& baseline) {
  const std::string then = found.value_text(baseline.point.value);
  const std::string improvement = improvement_text(found);
  if (baseline.point.x == best.x)
    return fmt::format("That is {} itself: nothing better has been found.", baseline.name());
  if (!baseline.point.feasible) {
    return fmt::format("It meets every constraint, which {}, with {}, did not.", baseline.name(),
                       then);
  }
  if (improvement.empty())
    return fmt::format("That is no better than {}, which gave {}.", baseline.name(), then);
  return fmt::format("That is {} than {}, which gave {}.", improvement, baseline.name(), then);
}

Markup design_answer(const Findings& found, const Best& best, const Baseline& baseline) {
  if (!best.feasible) {
    return answer(
        "No feasible " + found.noun() + " was found.",
        fmt::format("Every evaluation broke a constraint. Evaluation {}, shown here, "
                    "came nearest; {}.",
                    best.id,
                    best.objectives.empty() ? "its value is " + found.value_text(best.value)
                                            : "it has " + criteria_text(found.job.goal, best)));
  }
  if (!found.view.front.empty()) {
    return answer(fmt::format("It has {}.", criteria_text(found.job.goal, best)),
                  "It weighs the criteria alike, each by its range on the front. That is a place "
                  "to start from: which trade-off is right is for you to say.");
  }
  Markup detail = comparison(found, best, baseline);
  if (best.standard_error) {
    return answer(
        fmt::format("The best {} gives {}, with a standard error of {}.", found.noun(),
                    found.value_text(best.value, 5), found.value_text(*best.standard_error, 2)),
        detail + fmt::format(" The objective is noisy, so this is the mean of {} of one point, and "
                             "not the luckiest sample.",
                             wording::count(best.repeats, "evaluation")));
  }
  if (found.job.goal.noisy)
    detail +=
        " The objective is noisy and this point has not been repeated, so its value is probably "
        "lucky.";
  return answer(fmt::format("The best {} gives {}.", found.noun(), found.value_text(best.value)),
                detail);
}

/// The parameter's range as a line, with the two points on it.
Markup range_bar(const Parameter& p, const Ruler& ruler, double best, double before) {
  if (p.kind == Kind::categorical) {
    return Markup::of("<span class=\"faint\">one of {}</span>",
                      wording::count(std::ssize(p.choices), "choice"));
  }
  Ruler bar = ruler;
  if (std::isfinite(p.lower) && (!bar.log || p.lower > 0)) bar.lower = p.lower;
  if (std::isfinite(p.upper)) bar.upper = p.upper;
  const auto end = [](double bound) {
    return std::isfinite(bound) ? wording::quantity(bound, "", 4) : "none";
  };
  const auto at = [&](double value) { return 100 * std::clamp(bar.share(value), 0.0, 1.0); };
  return Markup::of(
      R"(<div class="range"><span>{}</span><div><i class="start" style="left:{:.1f}%"></i>)"
      R"(<i class="best" style="left:{:.1f}%"></i></div><span>{}{}</span></div>)",
      end(p.lower), at(before), at(best), end(p.upper), bar.log ? " (log)" : "");
}

Markup column_heading(std::string_view kind, std::string_view text) {
  return Markup::of("<i class=\"{}\"></i>{}", kind, text);
}

Markup error_beside(const Findings& found, std::size_t parameter) {
  const std::optional<double> error = found.fit ? found.fit->error(parameter) : std::nullopt;
  if (!error) return {};
  const double factor = found.fit->factor(parameter).value_or(1);
  return Markup::of(R"( <span class="faint change">{}</span>)",
                    factor >= lopsided_factor ? "×/÷ " + wording::quantity(factor, "", 3)
                                              : "± " + wording::quantity(*error, "", 2));
}

Markup parameters_table(const Findings& found, const Best& best, const Baseline& baseline) {
  const auto& parameters = found.job.space.parameters();
  std::vector<std::vector<Markup>> rows;
  std::size_t axis = 0;
  for (const std::size_t i : searched_first(found.job.space, longest_design_table)) {
    if (rows.size() == longest_design_table) break;
    const Parameter& p = parameters[i];
    rows.push_back({p.name,
                    Markup::of(R"(<b title="{}">{}</b>{})", excerpt(p.format(best.x[i]), 200),
                               parameter_text(p, best.x[i]), error_beside(found, i)),
                    parameter_text(p, baseline.point.x[i]),
                    p.searched()
                        ? range_bar(p, found.ruler(axis++), best.x[i], baseline.point.x[i])
                        : Markup::of(R"(<span class="faint">{}</span>)",
                                     p.derived ? "= " + excerpt(p.derived->text, 80) : "fixed"),
                    badge("warn", parameter_remark(found.fit, found.view, i))});
  }
  return long_table(
      found.fit ? "design with-errors" : "design",
      {"Parameter", column_heading("best", found.name_of_best()),
       column_heading("start", baseline.is_start ? "Start" : "First"), "Within its bounds", ""},
      rows);
}

Markup constraint_badge(const Standing& one) {
  if (!one.met()) return badge("bad", "broken");
  return one.active && !one.bounds.equality() ? badge("warn", "met, at its limit")
                                              : badge("good", "met");
}

Markup constraints_table(const Findings& found, const Best& best, const Baseline& baseline) {
  const std::vector<Standing> now = standings_of(best, found.job, &baseline.point);
  const std::vector<Standing> before = standings_of(baseline.point, found.job);
  std::vector<std::vector<Markup>> rows;
  for (std::size_t i = 0; i < std::min(now.size(), longest_design_table); ++i) {
    const Constraint& c = now[i].bounds;
    const std::string unit = excerpt(now[i].unit, 30);
    rows.push_back({now[i].known ? Markup::of(R"({} <span class="faint">known</span>)", c.name)
                                 : Markup(c.name),
                    Markup::of("<b>{}</b>", wording::constrained(now[i].value, c, unit)),
                    wording::constrained(before[i].value, c, unit), wording::limits(c) + ' ' + unit,
                    constraint_badge(now[i])});
  }
  if (rows.empty()) return {};
  return table(
      "design",
      {"Constraint", found.name_of_best(), baseline.is_start ? "Start" : "First", "Must be", ""},
      rows);
}

}  // namespace

std::string improvement_text(const Findings& found) {
  if (found.winner() == nullptr || !found.baseline) return "";
  const Goal& goal = found.job.goal;
  const double now = found.winner()->value;
  const double before = found.baseline->point.value;
  if (goal.cost(now) >= goal.cost(before)) return "";
  const char* direction = now < before ? " lower" : " higher";
  // A ratio means nothing across zero, or on a scale whose zero is arbitrary.
  const std::string& unit = found.job.objective.unit;
  const double ratio = std::max(now, before) / std::min(now, before);
  if (!(now > 0 && before > 0) || !std::isfinite(ratio) || unit.starts_with("dB") ||
      unit.starts_with("°") || unit == "%") {
    return found.value_text(std::abs(now - before), 4) + direction;
  }
  if (ratio >= 5 && (ratio < 1e4 || now > before))
    return fmt::format("{} times{}", wording::quantity(ratio, "", 2), direction);
  const double change = std::abs(now - before) / before;
  return (change < 0.095 ? wording::quantity(100 * change, "", 2) + '%'
                         : wording::percent(change)) +
         direction;
}

Markup design_section(const Findings& found) {
  if (!found.view.best || !found.baseline) {
    if (found.samples.size() == 0)
      return answer("There is none yet.", "No evaluation has finished.");
    return answer("There is none: no evaluation has succeeded.",
                  Markup::of("<a href=\"#failures\">See why they failed.</a>"));
  }
  const Best& best = *found.view.best;
  const bool cut =
      std::max(best.x.size(), best.constraints.size() + found.job.space.constraints().size()) >
      longest_design_table;
  return design_answer(found, best, *found.baseline) +
         (found.fit_obstacle.empty() ? Markup() : paragraph(found.fit_obstacle)) +
         parameters_table(found, best, *found.baseline) +
         constraints_table(found, best, *found.baseline) +
         note(Markup::of("This is evaluation {}, rounded{}. {} prints every digit, and with {} "
                         "writes the simulator’s input files.",
                         best.id,
                         cut ? fmt::format(" and cut to {} rows", longest_design_table) : "",
                         code("hjmad best " + wording::path_argument(found.view.directory)),
                         code("--inputs FOLDER")));
}

}  // namespace hjmad::html
