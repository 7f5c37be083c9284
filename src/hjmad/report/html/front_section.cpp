#include <algorithm>
#include <array>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/front_plots.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

/// Two criteria, to plot against each other.
struct CriterionPair {
  std::size_t across;
  std::size_t up;

  XY of(const std::vector<double>& objectives) const {
    return {objectives[across], objectives[up]};
  }
  /// The first criterion that is neither.
  std::size_t other() const {
    std::size_t k = 0;
    while (k == across || k == up) ++k;
    return k;
  }
};

Plot pair_plot(const Findings& found, CriterionPair pair, Size size) {
  return {size, criterion_ruler(found, pair.across), criterion_ruler(found, pair.up)};
}

std::vector<XY> within(const Plot& plot, std::vector<XY> points) {
  std::erase_if(points, [&](XY point) { return !plot.holds(point); });
  return points;
}

std::vector<XY> spots_of(const Front& front, CriterionPair pair) {
  std::vector<XY> spots;
  spots.reserve(front.size());
  for (const Best& point : front.points()) spots.push_back(pair.of(point.objectives));
  return spots;
}

void draw_evaluations(const Findings& found, CriterionPair pair, Plot& plot) {
  using Result = analysis::Dot::Result;
  for (const Result result : {Result::infeasible, Result::feasible}) {
    std::vector<XY> spots;
    for (const analysis::Dot& dot : found.cloud.dots()) {
      if (dot.result == result)
        spots.push_back(pair.of(found.samples.at(dot.id).outcome.objectives));
    }
    plot.dots(result == Result::feasible ? "beaten" : "infeasible", within(plot, std::move(spots)));
  }
}

/// The front in five shades, by its rank in a criterion that the axes do not show.
void draw_shaded(const Front& front, CriterionPair pair, Plot& plot) {
  constexpr std::size_t shade_count = 5;
  std::vector<double> costs;
  costs.reserve(front.size());
  for (const Best& point : front.points())
    costs.push_back(front.normalised(point.objectives)[pair.other()]);
  std::vector<double> sorted = costs;
  std::ranges::sort(sorted);
  std::array<std::vector<XY>, shade_count> layers;
  for (std::size_t i = 0; i < costs.size(); ++i) {
    const auto better =
        static_cast<std::size_t>(std::ranges::lower_bound(sorted, costs[i]) - sorted.begin());
    layers.at(shade_count - 1 - shade_count * better / costs.size())
        .push_back(pair.of(front.points()[i].objectives));
  }
  for (std::size_t shade = 0; shade < shade_count; ++shade)
    plot.dots(fmt::format("front shade{}", shade), layers.at(shade), 1000);
}

Markup front_plot(const Findings& found, const std::vector<Landmark>& landmarks, CriterionPair pair,
                  Size size) {
  const Goal& goal = found.job.goal;
  const bool flat = goal.criteria.size() == 2;
  Plot plot = pair_plot(found, pair, size);
  if (flat) {
    draw_evaluations(found, pair, plot);
    plot.dots("front", spots_of(found.view.front, pair));
  } else {
    draw_shaded(found.view.front, pair, plot);
  }
  std::vector<std::int64_t> labelled;
  for (const Landmark& landmark : landmarks) {
    const XY spot = pair.of(landmark.point.objectives);
    if (!plot.holds(spot)) continue;
    plot.marker(landmark_class(landmark), spot,
                fmt::format("{}: evaluation {}, with {}", landmark.name, landmark.point.id,
                            criteria_text(goal, landmark.point)));
    if (!flat || std::ranges::count(labelled, landmark.point.id) > 0) continue;
    plot.label(spot, excerpt(landmark.name, 30));
    labelled.push_back(landmark.point.id);
  }
  return plot.figure(flat ? "" : "Shaded by " + excerpt(goal.criteria[pair.other()].name, 40));
}

Markup front_plots(const Findings& found, const std::vector<Landmark>& landmarks) {
  const std::size_t criteria = found.job.goal.criteria.size();
  const Size size = criteria == 2 ? Size{980, 460} : Size{third_width.width, 290};
  Markup plots;
  for (std::size_t up = 1; up < criteria; ++up) {
    for (std::size_t across = 0; across < up; ++across)
      plots += front_plot(found, landmarks, {across, up}, size);
  }
  std::vector<Key> keys{{"shades", "the front, from worse to better"}};
  if (criteria == 2) {
    keys = {{"front", "on the front"}, {"beaten", "dominated"}};
    if (!found.job.goal.constraints.empty()) keys.push_back({"infeasible", "breaks a constraint"});
  }
  std::vector<std::string> classes(landmarks.size());
  std::ranges::transform(landmarks, classes.begin(), landmark_class);
  for (std::size_t k = 0; k < landmarks.size(); ++k)
    keys.push_back({classes[k], landmarks[k].name});
  keys.push_back({"none", "What lies beyond the axes is left out."});
  return grid(criteria == 2 ? 1 : 3, plots) + legend(keys);
}

Markup landmarks_table(const Goal& goal, const std::vector<Landmark>& landmarks) {
  std::vector<Markup> headings{""};
  std::vector<std::vector<Markup>> rows(goal.criteria.size());
  for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = {goal.criteria[k].name};
  rows.push_back({"evaluation"});
  for (const Landmark& landmark : landmarks) {
    headings.push_back(landmark_heading(landmark));
    for (std::size_t k = 0; k < goal.criteria.size(); ++k)
      rows[k].emplace_back(criterion_text(goal.criteria[k], landmark.point.objectives[k]));
    rows.back().emplace_back(std::to_string(landmark.point.id));
  }
  return table("landmarks", headings, rows);
}

Markup trade_off_answer(const Findings& found) {
  const Goal& goal = found.job.goal;
  const Front& front = found.view.front;
  std::vector<std::string> spans;
  spans.reserve(goal.criteria.size());
  for (std::size_t k = 0; k < goal.criteria.size(); ++k)
    spans.push_back(goal.criteria[k].name + " is " + span_text(goal, front, k));
  std::string detail = fmt::format(
      "On it, {}. No feasible evaluation is better than one of these in one criterion without "
      "being worse in another.",
      wording::list(spans));
  for (const std::string& remark : front_remarks(found.view)) detail += ' ' + remark;
  return answer(
      fmt::format("The front has {}.", wording::count(std::ssize(front.points()), "point")),
      detail);
}

}  // namespace

Ruler criterion_ruler(const Findings& found, std::size_t criterion) {
  std::vector<double> values;
  for (const Best& point : found.view.front.points()) values.push_back(point.objectives[criterion]);
  if (std::ranges::min(values) == std::ranges::max(values)) {
    // The median of the others, which no penalty such as 1e30 can sway.
    std::vector<double> others = values;
    for (const analysis::Dot* dot : found.cloud.spread_out(200))
      others.push_back(found.samples.at(dot->id).outcome.objectives[criterion]);
    values.push_back(analysis::quantile(others, 0.5));
  }
  const Criterion& c = found.job.goal.criteria[criterion];
  // On a log scale, an end that tends to 0 would squeeze all the rest.
  const auto [least, most] = std::ranges::minmax(values);
  return least > 1e-4 * most ? Ruler::of_data(titled(c.name, c.unit), values)
                             : Ruler::evenly_around(titled(c.name, c.unit), values);
}

std::string landmark_class(const Landmark& landmark) {
  if (landmark.kind == Landmark::Kind::end)
    return fmt::format("extreme extreme{}", landmark.criterion);
  return landmark.kind == Landmark::Kind::start ? "start" : "best";
}

Markup landmark_heading(const Landmark& landmark) {
  return Markup::of("<i class=\"{}\"></i>{}", landmark_class(landmark), landmark.name);
}

Markup front_section(const Findings& found) {
  const std::vector<Landmark> landmarks = landmarks_of(found.view);
  const std::string directory = wording::path_argument(found.view.directory);
  return trade_off_answer(found) + front_plots(found, landmarks) +
         landmarks_table(found.job.goal, landmarks) +
         note(Markup::of("{} lists every point with its id, and {} writes the simulator’s input "
                         "files for one.",
                         code("hjmad front " + directory),
                         code("hjmad best " + directory + " --id ID --inputs FOLDER")));
}

Markup front_growth_plots(const Findings& found) {
  const analysis::FrontGrowth& growth = found.progress.front;
  std::vector<XY> curve;
  double top = 100;
  for (const auto& [evaluations, volume] : growth.stages) {
    curve.push_back({static_cast<double>(evaluations), 100 * volume});
    top = std::max(top, 100 * volume);
  }
  Plot left(half_width, Ruler::of_count("evaluations", found.samples.end_id()),
            {.title = "hypervolume (% of the last)", .upper = 1.04 * top});
  if (found.samples.imported() > 0)
    left.rule_at_x(static_cast<double>(found.samples.imported()), "end of imported");
  left.curve("line leader", curve);

  const CriterionPair pair{0, 1};
  Plot right = pair_plot(found, pair, half_width);
  right.dots("front", spots_of(found.view.front, pair));
  right.dots("fitted", within(right, spots_of(growth.earlier, pair)));
  return grid(2,
              left.figure("How the front grew") + right.figure("What the last quarter changed")) +
         legend({{"front", "the front now"}, {"fitted dot", "before the last quarter"}}) +
         note(
             "The hypervolume is the size of the region that the front dominates, with each "
             "criterion measured by its range on the front, up to a tenth beyond its worst.");
}

}  // namespace hjmad::html
