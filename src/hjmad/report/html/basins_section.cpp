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

/// A fit's rivals need no floor around them: fitting as well as the best is proof enough.
std::vector<analysis::Dot> find_floors(const Findings& found, const analysis::Cloud& cloud,
                                       const Best& best) {
  std::vector<analysis::Dot> floors =
      analysis::other_basins(cloud, found.job.goal, best, most_basins);
  if (!found.fit) return floors;
  std::erase_if(floors, [&](const analysis::Dot& floor) {
    return floor.value - best.value <= found.fit->tolerance;
  });
  std::vector<analysis::Dot> all;
  for (const Sample& rival : found.fit->rivals) {
    all.push_back({rival.id, rival.x, cloud.place_of(rival.x), rival.outcome.value,
                   analysis::Dot::Result::feasible});
  }
  all.insert(all.end(), floors.begin(), floors.end());
  all.resize(std::min(all.size(), most_basins));
  return all;
}

bool comes_close(const Findings& found, const analysis::Dot& floor, double close) {
  return found.job.goal.cost(floor.value) - found.job.goal.cost(found.view.best->value) <= close;
}

Markup basins_answer(const Findings& found, const std::vector<analysis::Dot>& floors,
                     const Best& best, double close) {
  const std::int64_t rivals = std::ranges::count_if(
      floors, [&](const analysis::Dot& floor) { return comes_close(found, floor, close); });
  const std::string runner_up =
      fmt::format("The runner-up reaches {}, against {} for the best {}.",
                  found.value_text(floors[0].value), found.value_text(best.value), found.noun());
  if (rivals == 0) return answer("None that the search has shown comes close.", runner_up);
  return answer(
      fmt::format("Yes: {}{}.", rivals == most_basins ? "at least " : "",
                  wording::count(rivals, "other")),
      runner_up + (found.fit ? fmt::format(" Whatever is within {} of the best fits about as well, "
                                           "so the data cannot choose between these.",
                                           found.value_text(close, 2))
                             : ""));
}

Markup basins_table(const Findings& found, const analysis::Cloud& cloud,
                    const std::vector<analysis::Dot>& floors, const Best& best, double close) {
  std::vector<std::vector<Markup>> rows;
  rows.reserve(floors.size());
  for (const analysis::Dot& floor : floors) {
    rows.push_back({Markup::of("<b>{}</b>", found.value_text(floor.value)),
                    Markup::of("{}{} {}", floor.value > best.value ? "+" : "",
                               found.value_text(floor.value - best.value, 3),
                               badge("good", comes_close(found, floor, close) ? "close" : "")),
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
  const analysis::Cloud cloud = found.sensitivity.local || found.fit
                                    ? found.cloud
                                    : found.cloud.without(found.sensitivity.idle_axes());
  const auto floors = find_floors(found, cloud, *best);
  const double close =
      found.fit ? found.fit->tolerance
                : analysis::closeness(cloud, found.job.goal, *best, found.baseline->point.value);
  if (floors.empty()) {
    return answer("The search has shown no other.",
                  "No second group of evaluations stands apart from the best. "
                  "One that the search did not linger in would not show here.") +
           sample_maps(found, floors);
  }
  return basins_answer(found, floors, *best, close) +
         basins_table(found, cloud, floors, *best, close) +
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
