#include <algorithm>

#include "hjmad/problem/wording.h"
#include "hjmad/report/fit/remarks.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

using analysis::Influence;
using analysis::Sensitivity;

constexpr std::size_t plots_in_view = 9;
constexpr std::size_t most_parameter_plots = 60;
constexpr std::size_t dots_in_parameter_plots = 70'000;

Markup ranking_answer(const Findings& found) {
  const Sensitivity& sensitivity = found.sensitivity;
  const auto& influences = sensitivity.influences;
  const std::string where = sensitivity.local ? " near the best " + found.noun() : "";
  const double even = 1 / static_cast<double>(influences.size());
  if (influences.front().share < 1.6 * even && influences.back().share > even / 3) {
    return answer(fmt::format("No parameter stands out{}: they all matter.", where));
  }
  std::vector<std::string> leading;
  double explained = 0;
  while (explained < 0.75 && leading.size() < std::min<std::size_t>(5, influences.size())) {
    explained += influences[leading.size()].share;
    leading.push_back(found.parameter(influences[leading.size()].axis).name);
  }
  const bool one = leading.size() == 1;
  std::string detail =
      fmt::format("{} for {} of the variation in the value.", one ? "It accounts" : "They account",
                  wording::percent(explained));
  std::vector<std::string> idle;
  for (const std::size_t axis : sensitivity.idle_axes()) idle.push_back(found.parameter(axis).name);
  if (!idle.empty()) {
    detail +=
        fmt::format(" The value hardly depends on {}{}.", wording::list(idle, 5),
                    found.job.goal.constraints.empty() && found.job.space.constraints().empty()
                        ? ""
                        : ", though a constraint may");
  }
  return answer(
      fmt::format("{} {} most{}.", wording::list(leading), one ? "matters" : "matter", where),
      detail);
}

Markup influence_answer(const Findings& found) {
  using enum Sensitivity::Verdict;
  const Sensitivity& sensitivity = found.sensitivity;
  if (sensitivity.trusted()) return ranking_answer(found);
  if (sensitivity.verdict == single)
    return answer(
        fmt::format("{} is the only parameter that is searched.", found.parameter(0).name));
  if (sensitivity.verdict == flat) {
    return answer("None seems to: the value is the same throughout.",
                  "Check that the parameters reach the simulator.");
  }
  if (sensitivity.verdict == too_many_parameters) {
    return answer("There are too many parameters to rank.",
                  fmt::format("The report ranks up to {}.", Sensitivity::most_parameters));
  }
  if (sensitivity.verdict == too_few_points) {
    return answer("There are too few evaluations to rank the parameters.",
                  fmt::format("That takes successes at {} distinct points, and the run has {}.",
                              sensitivity.points_needed, sensitivity.points));
  }
  return answer("The evaluations do not show which matter most.",
                "The value is too rugged or too noisy for this many of them. Judge by the plots.");
}

Markup bounds_answer(const Findings& found) {
  std::vector<std::string> pressed;
  for (const std::size_t axis : found.axes) {
    const Parameter& p = found.parameter(axis);
    const Bound bound =
        bound_of_best(found.fit, found.view, found.job.space.axes()[axis].parameter);
    if (bound == Bound::none) continue;
    pressed.push_back(fmt::format("{} ({}, {})", p.name, bound == Bound::lower ? "lower" : "upper",
                                  parameter_text(p, bound == Bound::lower ? p.lower : p.upper)));
  }
  if (pressed.empty()) return answer("No parameter sits at a bound.");
  return answer(
      fmt::format("{} {} at a bound:", wording::count(std::ssize(pressed), "parameter"),
                  pressed.size() == 1 ? "sits" : "sit"),
      wording::list(pressed, 8) + ". If a wider range makes sense, it may give a better value.");
}

Markup influence_bars(const Findings& found) {
  const auto& influences = found.sensitivity.influences;
  const double full = std::max(std::ranges::max(influences, {}, &Influence::most).most, 1e-9) / 100;
  std::vector<std::vector<Markup>> rows;
  rows.reserve(influences.size());
  for (const Influence& influence : influences) {
    rows.push_back({found.parameter(influence.axis).name, wording::percent(influence.share),
                    Markup::of(R"(<div class="bar"><i style="width:{:.1f}%"></i>)"
                               R"(<u style="left:{:.1f}%;width:{:.1f}%"></u></div>)",
                               influence.share / full, influence.least / full,
                               (influence.most - influence.least) / full)});
  }
  return long_table("influence", {"Parameter", "Share", "of the variation in the value"}, rows);
}

Markup how_estimated(const Sensitivity& sensitivity) {
  const char* trust = "That is too little to rely on the ranking.";
  if (sensitivity.verdict == Sensitivity::Verdict::good)
    trust = "That is good: trust the shares to about the length of their whiskers.";
  if (sensitivity.verdict == Sensitivity::Verdict::rough)
    trust = "That is fair: trust only large differences.";
  const auto capped = static_cast<std::int64_t>(sensitivity.capped);
  return note(Markup::of(
      "<b>How far to trust this.</b> Four Gaussian-process models were fitted to {} at {} "
      "well-spread evaluations{}{}, "
      "each without a quarter of them. They explain {} of the variance in those they had not seen. "
      "{} "
      "A share is a parameter’s total effect, interactions included, across those evaluations: one "
      "that the "
      "search varied more widely gets a larger share. Whiskers span the four models.",
      sensitivity.logarithmic ? "the logarithm of the value" : "the value", sensitivity.points,
      sensitivity.local ? " near the best point, the whole region being too rugged" : "",
      capped > 0 ? fmt::format(" ({} capped)", wording::count(capped, "outlier")) : "",
      wording::percent(sensitivity.explained), trust));
}

Markup value_plots(const Findings& found, const Best& best) {
  const std::size_t count = std::min(found.axes.size(), most_parameter_plots);
  const int columns = count <= 2 || count == 4 ? 2 : 3;
  Markup shown;
  Markup more;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t axis = found.axes[i];

    Plot plot(count == 1     ? Size{980, 340}
              : columns == 2 ? half_width
                             : third_width,
              found.ruler(axis), found.landscape);
    found.draw_values(
        plot, [&](const analysis::Dot& dot) { return found.fanned(axis, dot); },
        dots_in_parameter_plots / count);
    if (const auto& baseline = found.baseline; baseline && baseline->is_start) {
      plot.marker("start", {found.along(axis, baseline->point.x), baseline->point.value}, "start");
    }
    plot.marker("best", {found.along(axis, best.x), best.value},
                parameter_text(found.parameter(axis), found.along(axis, best.x)));
    (i < plots_in_view || count <= 12 ? shown : more) += plot.figure();
  }
  std::vector<Key> keys{{"best", best.feasible ? "best " + found.noun() : "nearest to feasible"}};
  if (found.baseline && found.baseline->is_start) keys.push_back({"start", "start"});
  Markup plots = Markup::of("<h3>The value against each parameter</h3>\n") +
                 grid(count == 1 ? 1 : columns, shown) + found.values_legend(found.landscape, keys);
  if (more.empty()) return plots;
  return plots + folded(fmt::format("{} more of the {} parameters", count - plots_in_view,
                                    found.axes.size()),
                        grid(columns, more));
}

}  // namespace

Markup influence_section(const Findings& found) {
  if (!found.view.best) return answer("There is nothing to rank", "until evaluations succeed.");
  Markup body = influence_answer(found) + bounds_answer(found);
  if (!found.sensitivity.influences.empty()) {
    const Markup bars = influence_bars(found);
    body += (found.sensitivity.trusted() ? bars : folded("The unreliable ranking", bars)) +
            how_estimated(found.sensitivity);
  }
  return body + value_plots(found, *found.view.best);
}

}  // namespace hjmad::html
