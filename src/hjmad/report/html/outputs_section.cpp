#include <algorithm>
#include <array>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/output_plot.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

using analysis::Demand;
using analysis::PointOutputs;

constexpr std::size_t panels_in_view = 8;
constexpr std::size_t most_panels = 24;
constexpr std::size_t most_single_outputs = 300;

std::string unit_of_slot(const Findings& found, const Slot& slot) {
  return slot.kind == Slot::Kind::output ? found.job.goal.outputs[slot.index].unit
                                         : found.job.objective.constraint_units[slot.index];
}

/// Those that press on the design come first.
std::vector<Panel> list_panels(const Findings& found, const std::vector<Standing>& standings) {
  const PointOutputs& outputs = *found.outputs;
  const auto family_at = [&](std::size_t place) {
    const std::size_t slot = outputs.member_at(place).slot;
    return static_cast<std::size_t>(
        std::ranges::upper_bound(outputs.families, slot, {}, &PointOutputs::Family::end) -
        outputs.families.begin());
  };
  std::set<std::size_t> pressed;
  std::vector<Panel> formulas;
  for (const Demand& demand : found.demands) {
    const bool pressing = is_pressing(found, standings, demand);
    if (pressing && !demand.deciding.empty()) pressed.insert(family_at(demand.deciding[0]));
    if (!demand.constraint || demand.places.size() < 2) continue;
    if (!formulas.empty() && formulas.back().own->formula == demand.formula) {
      formulas.back().pressing = formulas.back().pressing || pressing;
      continue;
    }
    // A limit that is drawn on the one output that it concerns needs no plot of its own.
    const std::size_t family = family_at(demand.places[0]);
    const std::vector<std::size_t> reads = demand.formula->reads();
    const bool alone =
        family_at(*std::ranges::lower_bound(reads, outputs.starts[0])) == family_at(reads.back());
    if (alone && !demand.boundaries.empty()) continue;
    const std::string& name = found.job.goal.constraints[demand.index].name;
    formulas.push_back(
        {family, titled(name, found.job.objective.constraint_units[demand.index]),
         fmt::format("{} = {}", excerpt(name, 30), excerpt(demand.formula->text(), 40)), &demand,
         pressing});
  }
  std::vector<Panel> panels;
  for (std::size_t family = 0; family < outputs.families.size(); ++family) {
    const auto [first, end] = outputs.families[family];
    if (outputs.starts[end] - outputs.starts[first] < 2) continue;
    const Slot& slot = outputs.shown[first].slot;
    const std::string& name = name_of_slot(found.job.goal, slot);
    panels.push_back({family, titled(name, unit_of_slot(found, slot)), excerpt(name), nullptr,
                      pressed.contains(family)});
  }
  panels.insert(panels.end(), formulas.begin(), formulas.end());
  if (panels.size() > panels_in_view)
    std::ranges::stable_sort(panels, std::greater{}, &Panel::pressing);
  return panels;
}

Markup outputs_legend(const Findings& found, const std::vector<Panel>& panels) {
  static constexpr std::array<std::string_view, coloured_cases> kinds{
      "stroke case0", "stroke case1", "stroke case2", "stroke case3",
      "stroke case4", "stroke case5", "stroke case6", "stroke case7"};
  const Goal& goal = found.job.goal;
  const PointOutputs& outputs = *found.outputs;
  const auto any = [&](bool series) {
    return std::ranges::any_of(panels, [&](const Panel& panel) {
      const auto [first, end] = outputs.families[panel.family];
      return series == (outputs.starts[end] - outputs.starts[first] > end - first);
    });
  };
  const std::string best = to_lower(found.name_of_best());
  std::vector<Key> keys;
  if (any(true) && goal.several_cases() && goal.cases.size() <= coloured_cases) {
    for (std::size_t k = 0; k < goal.cases.size(); ++k)
      keys.push_back({kinds.at(k), excerpt(goal.cases[k].name, 30)});
  } else if (any(true)) {
    keys.push_back({goal.several_cases() ? "stroke sample" : "stroke series", best});
  }
  if (any(false)) keys.push_back({"series", any(true) ? best + ", by case" : best});
  if (found.start_outputs)
    keys.push_back(
        {any(true) ? "before" : "dot before", found.baseline->is_start ? "start" : "first"});
  const auto drawn = [&](bool constraint) {
    return std::ranges::any_of(found.demands, [&](const Demand& demand) {
      return demand.constraint == constraint && (constraint || !demand.boundaries.empty());
    });
  };
  if (drawn(true)) keys.push_back({"stroke limit", "limit"});
  if (drawn(false)) keys.push_back({"stroke level", "beyond this, the value worsens"});
  if (std::ranges::any_of(panels, &Panel::pressing))
    keys.push_back({"decides", "limits the design"});
  return legend(keys);
}

Markup single_outputs_table(const Findings& found) {
  const PointOutputs& outputs = *found.outputs;
  std::vector<std::vector<Markup>> rows;
  for (const auto& [first, end] : outputs.families) {
    const std::size_t place = outputs.starts[first];
    const Slot& slot = outputs.shown[first].slot;
    if (outputs.starts[end] - place != 1 || slot.kind != Slot::Kind::output) continue;
    if (rows.size() == most_single_outputs) break;
    const std::string unit = excerpt(unit_of_slot(found, slot), 30);
    rows.push_back(
        {name_of_slot(found.job.goal, slot),
         Markup::of("<b>{}</b>", wording::quantity(outputs.inputs[place], unit)),
         found.start_outputs ? wording::quantity(found.start_outputs->inputs[place], unit) : "",
         found.job.goal.several_cases() ? "in case " + found.job.goal.cases[slot.case_index].name
                                        : "",
         ""});
  }
  if (rows.empty()) return {};
  return long_table("design",
                    {"Output", found.name_of_best(),
                     !found.start_outputs       ? ""
                     : found.baseline->is_start ? "Start"
                                                : "First",
                     "", ""},
                    rows);
}

/// How many members lie beyond the constraints, and of how many.
std::pair<std::int64_t, std::int64_t> members_beyond(const Goal& goal, const PointOutputs& point) {
  std::pair<std::int64_t, std::int64_t> counts{0, 0};
  for (std::size_t i = 0; point.formulas && i < goal.constraints.size(); ++i) {
    if (!point.formulas->constraints[i]) continue;
    for (const double member : point.formulas->constraints[i]->values(point.inputs)) {
      counts.first += goal.constraints[i].admits(member) ? 0 : 1;
      ++counts.second;
    }
  }
  return counts;
}

Markup outputs_answer(const Findings& found) {
  const Goal& goal = found.job.goal;
  const auto [beyond, all] = members_beyond(goal, *found.outputs);
  const std::string cases =
      goal.several_cases() ? ", in " + wording::count(std::ssize(goal.cases), "case") : "";
  if (all < 2) {
    return answer(fmt::format(
        "It has {}{}.", wording::count(std::ssize(found.outputs->families), "output"), cases));
  }
  const std::int64_t before =
      found.start_outputs ? members_beyond(goal, *found.start_outputs).first : 0;
  return answer(
      beyond == 0
          ? fmt::format("All {} values that have a limit keep it{}.", wording::whole(all), cases)
          : fmt::format("Of the {} values that have a limit{}, {} beyond it.", wording::whole(all),
                        cases, wording::whole(beyond) + (beyond == 1 ? " lies" : " lie")),
      before > 0
          ? fmt::format("At {}, {} broke it.", found.baseline->name(), wording::whole(before))
          : "");
}

}  // namespace

Markup outputs_section(const Findings& found) {
  const std::vector<Standing> standings =
      standings_of(*found.view.best, found.job, &found.baseline->point);
  const std::vector<Panel> panels = list_panels(found, standings);
  Markup shown;
  Markup more;
  const std::size_t count = std::min(panels.size(), most_panels);
  for (std::size_t i = 0; i < count; ++i)
    (i < panels_in_view ? shown : more) += output_plot(found, standings, panels[i]);
  Markup body = outputs_answer(found);
  if (!panels.empty()) body += grid(2, shown) + outputs_legend(found, panels);
  if (!more.empty()) {
    body += folded(fmt::format("{} more of the {} plots", count - panels_in_view, panels.size()),
                   grid(2, more));
  }
  return body + single_outputs_table(found);
}

}  // namespace hjmad::html
