#include <algorithm>
#include <cmath>
#include <functional>

#include "hjmad/problem/wording.h"
#include "hjmad/report/analysis/basins.h"
#include "hjmad/report/html/map.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t most_basins = 5;

/// The parameters in which the dot is farthest from the best.
Markup differences(const Findings& found, const analysis::Cloud& cloud, const analysis::Dot& dot,
                   const Best& best) {
  const analysis::Dot leader{.place = cloud.place_of(best.x)};
  const auto gap = [&](std::size_t axis) { return std::abs(cloud.gap(dot, leader, axis)); };
  std::vector<std::size_t> axes = found.axes;
  std::ranges::stable_sort(axes, std::greater(), gap);
  Markup text;
  for (std::size_t i = 0;
       i < std::min<std::size_t>(axes.size(), 3) && gap(axes[i]) > gap(axes[0]) / 5; ++i) {
    const Parameter& p = found.parameter(axes[i]);
    text +=
        Markup::of(R"(<span class="change">{} = {} <span class="faint">(best: {})</span></span> )",
                   p.name, parameter_text(p, found.along(axes[i], dot.x), 4),
                   parameter_text(p, found.along(axes[i], best.x), 4));
  }
  return text;
}

Markup basins_table(const Findings& found, const analysis::Cloud& cloud,
                    const std::vector<analysis::Dot>& floors, const Best& best) {
  std::vector<std::vector<Markup>> rows;
  rows.reserve(floors.size());
  for (const analysis::Dot& floor : floors) {
    rows.push_back(
        {Markup::of("<b>{}</b>", found.value_text(floor.value)),
         (floor.value > best.value ? "+" : "") + found.value_text(floor.value - best.value, 3),
         std::to_string(floor.id), differences(found, cloud, floor, best)});
  }
  return table("basins", {"Value", "From the best", "Evaluation", "Differs most in"}, rows);
}

}  // namespace

Markup basins_section(const Findings& found) {
  if (!found.view.best) return answer("There is nothing to compare", "until evaluations succeed.");
  const Best* best = found.winner();
  if (best == nullptr)
    return answer("No basin is known,", "because no point is feasible.") + sample_maps(found, {});
  // Designs that differ only in what does not matter are in one basin.
  const analysis::Cloud cloud =
      found.sensitivity.local ? found.cloud : found.cloud.without(found.sensitivity.idle_axes());
  const auto floors = analysis::other_basins(cloud, found.job.goal, *best, most_basins);
  if (floors.empty()) {
    return answer("The search has shown no other.",
                  "No second group of good evaluations stands apart from the best design. "
                  "One that the search did not linger in would not show here.") +
           sample_maps(found, floors);
  }
  const std::string verdict =
      floors.size() == most_basins
          ? fmt::format("Yes: these are the best {}.", most_basins)
          : fmt::format("Yes: {}.", wording::count(std::ssize(floors), "other"));
  return answer(verdict,
                fmt::format("The runner-up reaches {}, against {} for the best design.",
                            found.value_text(floors[0].value), found.value_text(best->value))) +
         basins_table(found, cloud, floors, *best) +
         note(Markup::of(
             "Each is an evaluation with only worse ones around it, and far from any "
             "better one. The search may have "
             "left it before reaching its floor, and two of them may lie in one long "
             "valley.{} {} lists all their parameters.",
             found.job.goal.noisy
                 ? " The objective is noisy, so each value is the mean of its neighbours."
                 : "",
             code("hjmad export"))) +
         sample_maps(found, floors);
}

}  // namespace hjmad::html
