#include "hjmad/report/outputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "hjmad/job/output_columns.h"
#include "hjmad/problem/goal_formulas.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

constexpr std::size_t most_deciding = 3;
constexpr std::size_t longest_list = 6;

std::string member_text(const Goal& goal, const ShownOutput& shown, std::size_t member) {
  const Slot& slot = shown.slot;
  if (slot.kind == Slot::Kind::constraint) return "case '" + goal.cases[slot.case_index].name + "'";
  std::string text = goal.outputs[slot.index].name + " ";
  if (shown.positions.empty() || std::isnan(shown.positions[member])) {
    if (shown.series) text += fmt::format("number {} ", member + 1);
  } else {
    text += fmt::format("at {} = {:.7g} ", goal.outputs[slot.index].at, shown.positions[member]);
  }
  if (goal.several_cases()) text += fmt::format("in case '{}' ", goal.cases[slot.case_index].name);
  text.pop_back();
  return text;
}

std::string values_text(std::span<const double> values, bool series, const std::string& unit,
                        int digits) {
  const auto number = [&](double value) {
    return digits > 0 ? wording::quantity(value, "", digits) : fmt::to_string(value);
  };
  const std::string suffix = unit.empty() ? "" : " " + unit;
  if (!series) return number(values[0]) + suffix;
  if (values.size() <= longest_list) {
    std::string list;
    for (const double value : values) list += (list.empty() ? "[" : ", ") + number(value);
    return list + "]" + suffix;
  }
  double least = not_a_number;
  double most = not_a_number;
  for (const double value : values) {
    least = std::fmin(least, value);
    most = std::fmax(most, value);
  }
  const auto unknown =
      std::ranges::count_if(values, [](double value) { return std::isnan(value); });
  return fmt::format("{} from {} to {}{}{}", wording::count(std::ssize(values), "value"),
                     number(least), number(most), suffix,
                     unknown > 0 ? fmt::format(", of which {} NaN", unknown) : "");
}

}  // namespace

std::vector<ShownOutput> split_outputs(const Goal& goal, const Observations& outputs) {
  if (outputs.empty()) return {};
  const Observations::Values values = outputs.values();
  const std::vector<Slot> slots = goal.slots();
  std::vector<ShownOutput> shown;
  const double* next = values->data();
  std::size_t owner = 0;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const std::size_t length = outputs.lengths().at(i);
    std::vector<double> own(next, next + length);
    next += length;
    if (slots[i].kind != Slot::Kind::positions) {
      shown.push_back({slots[i], std::move(own), {}, is_series(goal, slots[i], length)});
      continue;
    }
    while (shown[owner].slot.index != slots[i].index) ++owner;
    shown[owner++].positions = std::move(own);
  }
  return shown;
}

Observations outputs_at(const RunView& view, const Best& point) {
  const SampleTable& samples = view.run.search.samples;
  Observations first = samples.at(point.id).outcome.outputs;
  if (point.repeats < 2 || first.empty()) return first;
  std::vector<double> means(first.size());
  double count = 0;
  samples.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok() || sample.x != point.x) return;
    const Observations::Values values = sample.outcome.outputs.values();
    ++count;
    for (std::size_t i = 0; i < means.size(); ++i) means[i] += ((*values)[i] - means[i]) / count;
  });
  return Observations::of(first.lengths(), std::move(means));
}

std::vector<std::string> deciding_members(const Goal& goal, std::span<const double> point,
                                          const Observations& outputs) {
  const std::size_t objectives = std::max<std::size_t>(goal.criteria.size(), 1);
  std::vector<std::string> texts(objectives + goal.constraints.size());
  if (!goal.has_formulas() || outputs.empty()) return texts;
  const auto formulas = goal.formulas(outputs.lengths());
  const std::vector<double> inputs = formula_inputs(point, outputs);
  const std::vector<ShownOutput> shown = split_outputs(goal, outputs);
  std::vector<std::size_t> starts(shown.size() + 1, point.size());
  for (std::size_t i = 0; i < shown.size(); ++i) starts[i + 1] = starts[i] + shown[i].values.size();

  for (std::size_t i = 0; i < texts.size(); ++i) {
    const auto& formula =
        i < objectives ? formulas->objectives[i] : formulas->constraints[i - objectives];
    if (!formula) continue;
    const std::size_t member =
        i < objectives ? 0 : goal.constraints[i - objectives].worst(formula->values(inputs));
    const std::vector<std::size_t> deciding = formula->deciding(inputs, member);
    if (deciding == formula->reads()) continue;
    std::vector<std::string> names;
    for (const std::size_t place : deciding) {
      if (place < point.size() || names.size() > most_deciding) continue;
      const auto slot =
          static_cast<std::size_t>(std::ranges::upper_bound(starts, place) - starts.begin() - 1);
      names.push_back(member_text(goal, shown[slot], place - starts[slot]));
    }
    if (names.size() <= most_deciding) texts[i] = wording::list(names);
  }
  return texts;
}

std::vector<std::pair<std::string, std::string>> output_lines(const Goal& goal,
                                                              const Observations& outputs,
                                                              int digits, std::size_t cases_shown) {
  const std::vector<ShownOutput> shown = split_outputs(goal, outputs);
  std::vector<std::pair<std::string, std::string>> lines;
  for (auto first = shown.begin(); first != shown.end();) {
    const Slot& slot = first->slot;
    const auto end = std::find_if(first, shown.end(), [&](const ShownOutput& other) {
      return other.slot.kind != slot.kind || other.slot.index != slot.index;
    });
    const bool output = slot.kind == Slot::Kind::output;
    const std::string& name =
        output ? goal.outputs[slot.index].name : goal.constraints[slot.index].name;
    const std::string unit = output ? goal.outputs[slot.index].unit : "";
    if (std::cmp_greater(end - first, cases_shown)) {
      std::vector<double> all;
      for (auto one = first; one != end; ++one)
        all.insert(all.end(), one->values.begin(), one->values.end());
      lines.emplace_back(name, fmt::format("{}, in {}", values_text(all, true, unit, digits),
                                           wording::count(end - first, "case")));
      first = end;
    }
    for (; first != end; ++first) {
      std::string text = values_text(first->values, first->series, unit, digits);
      if (!first->positions.empty() && !std::isnan(first->positions[0])) {
        text += fmt::format(", at {} from {:.7g} to {:.7g}", goal.outputs[slot.index].at,
                            first->positions.front(), first->positions.back());
      }
      lines.emplace_back(
          goal.several_cases() ? name + '_' + goal.cases[first->slot.case_index].name : name,
          std::move(text));
    }
  }
  return lines;
}

}  // namespace hjmad
