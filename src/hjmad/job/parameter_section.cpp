// The [[parameter]] tables.

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "hjmad/job/formulas.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/job/names.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

// The index of the choice that `key` names. Numbers are compared by value, so that 2 names 2.0.
std::optional<double> read_chosen(const Table& table, const char* key, const Parameter& p) {
  if (table.has(key) && table.node(key)->is_number()) {
    const auto same = std::ranges::find(p.choices, table.number(key), [](const std::string& text) {
      return parse_number(text, DecimalMark::point).value;
    });
    if (same != p.choices.end()) return static_cast<double>(same - p.choices.begin());
  }
  return table.choice<double>(key, p.choices);
}

void read_choices(const Table& table, Parameter& p, ObjectiveSpec& objective) {
  table.forbid({"lower", "upper", "spread", "step", "scale"},
               "a parameter with choices has no range");
  const toml::array* items = table.has("choices") ? table.node("choices")->as_array() : nullptr;
  if (items == nullptr && (table.has("choices") || !table.has("fixed"))) {
    table.refuse("choices", R"(expected a list, such as choices = ["steel", "brass"])");
  }
  p.choices = table.list(items != nullptr ? "choices" : "fixed");
  if (p.choices.size() > limits::choices) {
    table.refuse("choices", fmt::format("too many choices; the limit is {}", limits::choices));
  }
  if (!std::ranges::all_of(p.choices, is_one_line)) {
    table.refuse("choices", "a choice cannot hold a line break or a control character");
  }
  if (items != nullptr &&
      std::all_of(items->begin(), items->end(), [](auto& item) { return item.is_number(); })) {
    objective.numeric_choices.insert(p.name);
  }
  p.start = read_chosen(table, "start", p);
  p.fixed = read_chosen(table, "fixed", p);
}

void read_range(const Table& table, Parameter& p) {
  table.forbid({"choices"}, R"(only a parameter of type "categorical" has choices)");
  p.lower = table.number("lower").value_or(-infinity);
  p.upper = table.number("upper").value_or(infinity);
  p.start = table.number("start");
  p.spread = table.number("spread");
  p.step = table.number("step");
  p.fixed = table.number("fixed");
  p.scale = table.choice<Scale>("scale", {"linear", "log"}).value_or(Scale::linear);
}

Parameter read_parameter(const Table& table, std::string name, ObjectiveSpec& objective) {
  Parameter p{.name = std::move(name), .unit = table.text("unit").value_or("")};
  if (table.has("expression")) {
    table.forbid({"start", "spread", "step", "scale", "choices", "fixed", "count"},
                 "the expression gives this parameter's value");
    p.kind = table.choice<Kind>("type", {"real", "integer"}).value_or(Kind::real);
    read_range(table, p);
    return p;
  }
  const bool worded = table.has("fixed") && !table.node("fixed")->is_number();
  if (worded && table.node("fixed")->is_boolean() && (table.has("lower") || table.has("start"))) {
    table.refuse("fixed", "expected the value to hold the parameter at, such as fixed = 2.5");
  }
  p.kind = table.choice<Kind>("type", {"real", "integer", "categorical"})
               .value_or(table.has("choices") || (worded && !table.has("lower")) ? Kind::categorical
                                                                                 : Kind::real);
  if (p.kind == Kind::categorical) {
    read_choices(table, p, objective);
  } else {
    read_range(table, p);
  }
  // One of a list has no other way to be fixed.
  if (table.has("count") && p.lower == p.upper && !p.fixed) p.fixed = p.lower;
  return p;
}

/// The parameters that a table stands for: their names, and their settings.
std::vector<std::pair<std::string, Table>> read_members(const Table& table,
                                                        std::set<std::string>& taken) {
  const std::string name = read_name(table, taken);
  const auto count = table.integer("count", 1, limits::parameters);
  const Table::Words listed{"lower", "upper", "start", "spread", "step", "fixed"};
  for (const std::string& key : listed) {
    const toml::array* items = table.has(key) ? table.node(key)->as_array() : nullptr;
    if (items == nullptr || std::ssize(*items) == count || (!count && key == "fixed")) continue;
    table.refuse(key, count ? fmt::format("count is {}, and this list has {}; give one value, or "
                                          "one for each",
                                          *count, items->size())
                            : fmt::format("expected one value, but found a list; for several "
                                          "parameters, add count = {}",
                                          items->size()));
  }
  if (!count) return {{name, table}};
  std::vector<std::pair<std::string, Table>> members;
  for (std::size_t i = 0; std::cmp_less(i, *count); ++i) {
    std::string member = member_name(name, i);
    if (!taken.insert(member).second)
      table.refuse("name", fmt::format("the name '{}' is used twice; rename one", member));
    members.emplace_back(std::move(member), table.item(i, listed));
  }
  return members;
}

/// An expression may name parameters that stand after it.
void read_derivations(const Table& root, const std::vector<Table>& sources,
                      std::vector<Parameter>& parameters) {
  std::vector<std::pair<std::size_t, Expression>> expressions;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const auto text = sources[i].text("expression");
    if (!text) continue;
    try {
      expressions.emplace_back(i, Expression(*text, parameters));
    } catch (const InputError& error) {
      check_no_circle(root, sources[i], parameters);
      sources[i].refuse("expression", error.what());
    }
    parameters[i].derived = Formula{.uses = expressions.back().second.uses()};
  }
  for (const auto& [i, expression] : expressions)
    parameters[i].derived = formula_of(expression, parameters);
}

}  // namespace

std::string read_name(const Table& table, std::set<std::string>& taken) {
  std::string name = table.text("name").value_or("");
  if (name.empty()) table.refuse("name", R"(missing; add a line like name = "width")");
  if (!is_name(name)) table.refuse("name", name_rule());
  if (is_reserved_name(name)) {
    table.refuse("name", fmt::format("'{}' is reserved for a placeholder or an exported column; "
                                     "choose another name",
                                     name));
  }
  if (!taken.insert(name).second) {
    table.refuse("name", fmt::format("the name '{}' is used twice; rename one", name));
  }
  return name;
}

void read_parameters(const Table& root, Job& job) {
  std::vector<Parameter> parameters;
  std::vector<Table> sources;  // One for each parameter.
  std::set<std::string> names;
  for (const Table& table : root.tables("parameter", limits::parameters)) {
    table.allow({"name", "lower", "upper", "start", "spread", "step", "scale", "type", "choices",
                 "fixed", "expression", "count", "unit"});
    for (auto& [name, source] : read_members(table, names)) {
      if (parameters.size() == limits::parameters) {
        table.refuse("count", fmt::format("this makes too many parameters; the limit is {}",
                                          limits::parameters));
      }
      parameters.push_back(read_parameter(source, std::move(name), job.objective));
      sources.push_back(std::move(source));
    }
  }
  if (parameters.empty()) {
    root.refuse("parameter", "missing; add a [[parameter]] table with name, lower and upper");
  }
  read_derivations(root, sources, parameters);
  for (std::size_t i = 0; i < parameters.size(); ++i)
    sources[i].at("name", [&] { parameters[i].validate(); });
  job.space = root.at("parameter", [&] { return Space(std::move(parameters)); });
}

}  // namespace hjmad::sections
