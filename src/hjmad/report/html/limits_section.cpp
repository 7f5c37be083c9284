#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

using analysis::Demand;
using analysis::Relaxation;

constexpr std::size_t members_named = 4;
constexpr std::size_t cases_named = 6;
constexpr std::size_t most_limit_rows = 300;

/// The members that decide a demand, a line for each case: "slow: gain at frequency = 10 and 20".
std::vector<Markup> deciding_lines(const Findings& found, const Demand& demand) {
  const Goal& goal = found.job.goal;
  const analysis::PointOutputs& outputs = *found.outputs;
  std::map<std::size_t, std::vector<std::size_t>> by_slot;
  std::vector<std::size_t> slots;  // The worst first.
  for (const std::size_t place : demand.deciding) {
    const auto [slot, index] = outputs.member_at(place);
    if (!by_slot.contains(slot)) slots.push_back(slot);
    by_slot[slot].push_back(index);
  }
  std::vector<Markup> lines;
  for (const std::size_t slot : slots) {
    std::vector<std::size_t>& members = by_slot[slot];
    const ShownOutput& shown = outputs.shown[slot];
    if (!goal.several_cases() && !shown.series) continue;
    std::string text = excerpt(name_of_slot(goal, shown.slot), 40);
    std::ranges::sort(members);
    std::vector<std::string> places;
    places.reserve(members.size());
    for (const std::size_t member : members) {
      places.push_back(shown.positions.empty() ? std::to_string(member + 1)
                                               : wording::quantity(shown.positions[member], "", 4));
    }
    if (shown.series) {
      text += shown.positions.empty()
                  ? " number "
                  : fmt::format(" at {} = ", excerpt(goal.outputs[shown.slot.index].at, 30));
      text += wording::list(places, members_named);
    }
    lines.push_back(
        goal.several_cases()
            ? Markup::of("<b>{}</b>: {}", excerpt(goal.cases[shown.slot.case_index].name, 40), text)
            : Markup(text));
  }
  return lines;
}

Markup deciding_cell(const Findings& found, const Demand* demand) {
  if (demand == nullptr) return {};
  if (demand->deciding.empty()) return Markup::of(R"(<span class="faint">no single member</span>)");
  const std::vector<Markup> lines = deciding_lines(found, *demand);
  Markup cell;
  for (std::size_t i = 0; i < std::min(lines.size(), cases_named); ++i)
    cell += Markup::of("<div>{}</div>", lines[i]);
  if (lines.size() > cases_named)
    cell += Markup::of(R"(<div class="faint">and {} more</div>)", lines.size() - cases_named);
  return cell;
}

const Demand* demand_of(const Findings& found, std::size_t constraint, bool upper) {
  const auto demand = std::ranges::find_if(found.demands, [&](const Demand& one) {
    return one.constraint && one.index == constraint && (one.sign > 0) == upper;
  });
  return demand == found.demands.end() ? nullptr : &*demand;
}

/// A row of the table.
struct LimitRow {
  std::string name;
  std::string unit;
  bool upper = true;
  double level = 0;
  const Demand* demand = nullptr;
  const Relaxation* relaxation = nullptr;
  std::string_view remark{};
  bool broken = false;
};

LimitRow row_of_relaxation(const Findings& found, const Relaxation& limit) {
  LimitRow row{"", "", limit.upper, limit.level, nullptr, &limit};
  if (limit.kind == Relaxation::Kind::constraint) {
    row.name = found.job.goal.constraints[limit.index].name;
    row.unit = found.job.objective.constraint_units[limit.index];
    row.demand = demand_of(found, limit.index, limit.upper);
  } else if (limit.kind == Relaxation::Kind::known) {
    row.name = found.job.space.constraints()[limit.index].bounds.name;
    row.unit = found.job.space.constraints()[limit.index].unit;
    row.remark = "known";
  } else {
    row.name = found.job.space.parameters()[limit.index].name;
    row.unit = found.job.space.parameters()[limit.index].unit;
    row.remark = "bound";
  }
  return row;
}

std::vector<LimitRow> limit_rows(const Findings& found) {
  std::vector<LimitRow> rows;
  std::set<std::size_t> listed;
  for (const Relaxation& limit : found.relaxations) {
    rows.push_back(row_of_relaxation(found, limit));
    if (limit.kind == Relaxation::Kind::constraint) listed.insert(limit.index);
  }
  const std::vector<Standing> now =
      standings_of(*found.view.best, found.job, &found.baseline->point);
  for (std::size_t i = 0; i < found.job.goal.constraints.size(); ++i) {
    const Constraint& c = now[i].bounds;
    if (listed.contains(i) || (now[i].met() && (!now[i].active || c.equality()))) continue;
    const bool upper = c.upper - now[i].value <= now[i].value - c.lower;
    rows.push_back({c.name, now[i].unit, upper, upper ? c.upper : c.lower,
                    demand_of(found, i, upper), nullptr, "", !now[i].met()});
  }
  return rows;
}

Markup gain_cell(const Findings& found, const Relaxation& limit) {
  const std::string proof = limit.proof ? fmt::format("evaluation {} gains {}", limit.proof->id,
                                                      found.value_text(limit.proof->gain, 2))
                                        : "";
  if (limit.gain == 0.0) return "next to nothing";
  if (limit.gain) {
    return Markup::of(R"(<b>about {}</b><div class="faint">{}</div>)",
                      found.value_text(*limit.gain, 2), proof);
  }
  if (limit.proof) {
    return Markup::of(R"(at least {}<div class="faint">as evaluation {} shows</div>)",
                      found.value_text(limit.proof->gain, 2), limit.proof->id);
  }
  return Markup::of(R"(<span class="faint">the samples do not show it</span>)");
}

Markup limits_table(const Findings& found, const std::vector<LimitRow>& limits) {
  const Goal& goal = found.job.goal;
  std::vector<std::vector<Markup>> rows;
  bool any_member = false;
  for (const Demand& demand : found.demands) {
    if (demand.constraint || deciding_lines(found, demand).empty()) continue;
    any_member = true;
    rows.push_back({goal.criteria.empty() ? "The value" : goal.criteria[demand.index].name,
                    code(excerpt(demand.formula->text(), 60)), deciding_cell(found, &demand), "",
                    ""});
  }
  for (const LimitRow& limit : limits) {
    if (rows.size() == most_limit_rows) break;
    const std::string unit = excerpt(limit.unit, 30);
    const Relaxation* relaxation = limit.relaxation;
    any_member =
        any_member || (limit.demand != nullptr && !deciding_lines(found, *limit.demand).empty());
    rows.push_back({Markup::of(R"({} <span class="faint">{}</span>{})", limit.name, limit.remark,
                               badge("bad", limit.broken ? "broken" : "")),
                    (limit.upper ? "at most " : "at least ") + wording::quantity(limit.level, unit),
                    deciding_cell(found, limit.demand),
                    relaxation != nullptr ? wording::quantity(relaxation->relaxed, unit) : "",
                    relaxation != nullptr ? gain_cell(found, *relaxation) : Markup()});
  }
  if (rows.empty()) return {};
  std::vector<std::vector<Markup>> heading{{"Limit", "", "Set by", "Relaxed by 1%", "Would gain"}};
  for (auto* part : {&heading, &rows}) {
    for (std::vector<Markup>& row : *part) {
      if (found.relaxations.empty()) row.resize(3);
      if (!any_member) row.erase(row.begin() + 2);
    }
  }
  return long_table("limits", heading[0], rows);
}

/// "Of the 5 cases, the worst are slow and hot."
std::string cases_sentence(const Findings& found, const std::vector<LimitRow>& limits) {
  const Goal& goal = found.job.goal;
  if (!goal.several_cases()) return "";
  std::vector<const Demand*> demands;
  for (const Demand& demand : found.demands) {
    if (!demand.constraint) demands.push_back(&demand);
  }
  for (const LimitRow& limit : limits) {
    const bool idle = limit.relaxation != nullptr && limit.relaxation->gain == 0.0;
    if (limit.demand != nullptr && !idle) demands.push_back(limit.demand);
  }
  std::set<std::size_t> cases;
  std::vector<std::string> names;
  for (const Demand* demand : demands) {
    for (const std::size_t place : demand->deciding) {
      const std::size_t k =
          found.outputs->shown[found.outputs->member_at(place).slot].slot.case_index;
      if (cases.insert(k).second) names.push_back(excerpt(goal.cases[k].name, 40));
    }
  }
  if (names.empty()) return "";
  return fmt::format("Of the {}, the worst {} {}. ", wording::count(std::ssize(goal.cases), "case"),
                     names.size() > 1 ? "are" : "is", wording::list(names));
}

Markup limits_answer(const Findings& found, const std::vector<LimitRow>& limits) {
  const bool feasible = found.view.best->feasible;
  std::vector<std::string> names;
  const LimitRow* dearest = nullptr;
  for (const LimitRow& limit : limits) {
    const std::string name =
        (limit.remark == "bound" ? "the bound of " : "") + excerpt(limit.name, 40);
    if (limit.broken != feasible && std::ranges::count(names, name) == 0) names.push_back(name);
    if (limit.relaxation != nullptr && limit.relaxation->gain > 0.0 &&
        (dearest == nullptr || limit.relaxation->gain > dearest->relaxation->gain))
      dearest = &limit;
  }
  std::string detail = cases_sentence(found, limits);
  if (dearest != nullptr) {
    detail +=
        fmt::format("Relaxing {} from {} to {} would gain about {}.", excerpt(dearest->name, 40),
                    wording::quantity(dearest->level),
                    wording::quantity(dearest->relaxation->relaxed, excerpt(dearest->unit, 30)),
                    found.value_text(*dearest->relaxation->gain, 2));
  }
  if (names.empty()) return answer("No constraint or bound holds it back.", detail);
  return answer(feasible
                    ? fmt::format("It is at {}: {}.", wording::count(std::ssize(names), "limit"),
                                  wording::list(names))
                    : fmt::format("It breaks {}.", wording::list(names)),
                detail);
}

}  // namespace

Markup limits_section(const Findings& found) {
  const std::vector<LimitRow> limits = limit_rows(found);
  Markup body = limits_answer(found, limits) + limits_table(found, limits);
  if (found.relaxations.empty()) return body;
  const bool zero = std::ranges::count(found.relaxations, 0.0, &Relaxation::level) > 0;
  return body +
         note(fmt::format(
             "A gain is a Lagrange multiplier, fitted to evaluations near the best. It is given "
             "only if they show an optimum, and different sets of them agree. It holds to first "
             "order, and is less if another limit takes over.{}",
             zero ? " A limit of 0 moves by 1% of the start’s value, or of the parameter’s range."
                  : ""));
}

}  // namespace hjmad::html
