// The [[output]] tables.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/job/names.h"
#include "hjmad/job/sections.h"
#include "hjmad/problem/wording.h"

namespace hjmad::sections {
namespace {

const Table::Words output_place_keys{"file", "pattern", "json", "csv", "where", "part"};

std::string read_own_name(const Table& table, const std::set<std::string>& parameters,
                          std::set<std::string>& taken) {
  std::string name = table.text("name").value_or("");
  if (name.empty()) table.refuse("name", R"(missing; add a line like name = "drag")");
  if (!is_name(name)) table.refuse("name", name_rule());
  if (parameters.contains(name) || parameters.contains(member_name(name, 0)) ||
      !taken.insert(name).second) {
    table.refuse("name", fmt::format("the name '{}' is used twice; rename one", name));
  }
  return name;
}

void read_window(const Table& table, OutputSpec& spec) {
  if (!table.has("at")) table.forbid({"between", "points"}, "this goes with at, the positions");
  if (!table.has("between"))
    return table.forbid({"points"}, "this goes with between, the first and last position");
  const toml::array* ends = table.node("between")->as_array();
  const auto end = [&](std::size_t i) {
    return ends != nullptr && ends->size() == 2 ? (*ends)[i].value_or(not_a_number) : not_a_number;
  };
  if (!(end(0) <= end(1)))
    table.refuse("between", "expected two positions, the lower first, as in [14e6, 2e8]");
  spec.between = {end(0), end(1)};
  spec.points = table.integer("points", 1, most_output_values).value_or(0);
  if (spec.points > 0 &&
      (!std::isfinite(end(1) - end(0)) || (spec.points == 1) != (end(0) == end(1))))
    table.refuse("points", "expected two or more between finite ends, or one between equal ends");
}

/// Of a command without a protocol.
void read_output_place(const Table& table, const Table& objective, Output& output,
                       OutputSpec& spec) {
  const bool placed =
      std::ranges::any_of(output_place_keys, [&](auto& key) { return table.has(key); });
  if (!placed && objective.has("instructions")) {
    table.forbid({"match", "at"}, "the instructions read one number by this name");
    spec.values = {.form = Reading::Form::named, .selector = output.name};
    output.shape = Shape::number;
    return;
  }
  spec.values = read_reading(table, Matches::all);
  const Reading::Form form = spec.values->form;
  if (table.has("at")) spec.at = read_position_place(table, spec.values, true);
  if (output.shape != Shape::series &&
      (form == Reading::Form::csv || form == Reading::Form::pattern))
    output.shape = Shape::number;
}

std::string position_name(const Reading& at) {
  return at.form == Reading::Form::pattern || at.column ? "position" : at.selector;
}

/// A formula must not have to guess whether drag_cruise is one case of drag.
void check_case_names(const Table& table, const std::string& name, const Goal& goal,
                      const std::set<std::string>& others, const std::set<std::string>& cases) {
  const std::string stem = name + '_';
  for (auto other = others.lower_bound(stem); other != others.end() && other->starts_with(stem);
       ++other) {
    if (!cases.contains(other->substr(stem.size())) || !goal.several_cases()) continue;
    table.refuse(
        "name", fmt::format("'{}' would mean both itself and '{}' in case '{}'; rename one", *other,
                            name, other->substr(stem.size())));
  }
}

}  // namespace

void read_outputs(const Table& root, Job& job) {
  const Table objective = root.table("objective");
  const std::vector<Table> tables = root.tables("output", limits::outputs);
  const bool by_protocol = objective.text("protocol").value_or("none") != "none";
  std::set<std::string> parameters, names, open_ended;
  for (const Parameter& p : job.space.parameters()) parameters.insert(p.name);
  std::size_t values = 0;
  for (const Table& table : tables) {
    table.forbid({"expression"},
                 "an output comes from the simulator, and a formula of outputs belongs in "
                 "the objective, a [[constraint]] or a [[criterion]]");
    table.forbid({"lower", "upper"}, "only a [[constraint]] has bounds");
    table.allow({"name", "file", "pattern", "json", "csv", "match", "where", "part", "at",
                 "between", "points", "case", "unit"});
    if (objective.has("builtin")) table.refuse("", "a built-in function has no outputs");
    Output output{.name = read_own_name(table, parameters, names),
                  .unit = table.text("unit").value_or(""),
                  .cases = read_case_list(table, job.goal)};
    const auto match = table.choice<std::size_t>("match", {"all", "last", "first"});
    if (match > 0U) table.forbid({"at"}, "one number has no positions");
    if (match == 0U || table.has("at")) output.shape = Shape::series;
    OutputSpec spec;
    read_window(table, spec);
    if (objective.has("command") && !by_protocol) {
      read_output_place(table, objective, output, spec);
    } else {
      table.forbid(output_place_keys,
                   "this objective gives its outputs by name or in the job's order");
      if (by_protocol) table.forbid({"match", "at"}, "a protocol gives one number for each output");
      if (by_protocol) output.shape = Shape::number;
      if (match > 0U) table.refuse("match", R"(expected "all", for a series)");
    }
    if (table.has("at"))
      output.at = spec.at ? position_name(*spec.at) : table.text("at").value_or("");
    if (table.has("at") && output.at.empty()) table.refuse("at", "it is empty");
    if (spec.values && spec.values->form == Reading::Form::last_line &&
        output.shape == Shape::series && !open_ended.insert(spec.values->file).second) {
      table.refuse(
          "match",
          "a last line cannot be split among two series; give one a pattern, json, csv or file");
    }
    values += std::max<std::size_t>(spec.points, 1) *
              (output.cases.empty() ? job.goal.case_count() : output.cases.size());
    if (values > most_output_values) {
      table.refuse("", fmt::format("this makes {} output values in all cases, and the limit is {}",
                                   wording::whole(static_cast<std::int64_t>(values)),
                                   wording::whole(most_output_values)));
    }
    job.goal.outputs.push_back(std::move(output));
    job.objective.outputs.push_back(std::move(spec));
  }
  std::set<std::string> cases;
  for (const Case& one : job.goal.cases) cases.insert(one.name);
  names.merge(parameters);
  for (std::size_t i = 0; i < tables.size(); ++i)
    check_case_names(tables[i], job.goal.outputs[i].name, job.goal, names, cases);
}

void check_no_circle(const Table& root, const Table& parameter,
                     std::span<const Parameter> parameters) {
  std::vector<Symbol> outputs;
  for (const Table& table : root.tables("output", limits::outputs))
    outputs.push_back({table.text("name").value_or(""), Shape::either});
  std::vector<std::size_t> named;
  try {
    named = Expression(parameter.text("expression").value_or(""), parameters, outputs).symbols();
  } catch (const InputError&) {
    return;  // It has another fault, which its own reader reports.
  }
  if (named.empty()) return;
  parameter.refuse(
      "expression",
      fmt::format("this is a circle: the output '{}' depends on the parameters, so no "
                  "parameter can depend on it. Put the formula into the objective or a "
                  "[[constraint]]",
                  outputs[named[0]].name));
}

}  // namespace hjmad::sections
