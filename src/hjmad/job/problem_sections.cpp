// The [[parameter]] and [[constraint]] tables.

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "hjmad/job/job_limits.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/suggestion.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

const Table::Words export_columns{"id",     "value",   "status",  "iteration",
                                  "worker", "started", "seconds", "message"};

bool is_one_line(const std::string& text) {
  return std::ranges::none_of(text, [](unsigned char c) { return c < ' ' && c != '\t'; });
}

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
  table.forbid({"lower", "upper", "spread", "scale"}, "a parameter with choices has no range");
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
  p.fixed = table.number("fixed");
  p.scale = table.choice<Scale>("scale", {"linear", "log"}).value_or(Scale::linear);
}

}  // namespace

std::string read_name(const Table& table, std::set<std::string>& taken) {
  std::string name = table.text("name").value_or("");
  if (name.empty()) table.refuse("name", R"(missing; add a line like name = "width")");
  if (name.size() > limits::name_bytes || !is_one_line(name) || trim(name) != name ||
      name.find_first_of("{}:") != std::string::npos) {
    table.refuse("name", fmt::format("a name is one line of at most {} bytes, without braces, "
                                     "colons, or spaces at its ends",
                                     limits::name_bytes));
  }
  if (std::ranges::count(export_columns, name) + std::ranges::count(own_placeholders, name) > 0) {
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
  std::set<std::string> names;
  for (const Table& table : root.tables("parameter", limits::parameters)) {
    table.allow(
        {"name", "lower", "upper", "start", "spread", "scale", "type", "choices", "fixed", "unit"});
    Parameter p{.name = read_name(table, names), .unit = table.text("unit").value_or("")};
    const bool worded = table.has("fixed") && !table.node("fixed")->is_number();
    if (worded && table.node("fixed")->is_boolean() && (table.has("lower") || table.has("start"))) {
      table.refuse("fixed", "expected the value to hold the parameter at, such as fixed = 2.5");
    }
    p.kind =
        table.choice<Kind>("type", {"real", "integer", "categorical"})
            .value_or(table.has("choices") || (worded && !table.has("lower")) ? Kind::categorical
                                                                              : Kind::real);
    if (p.kind == Kind::categorical) {
      read_choices(table, p, job.objective);
    } else {
      read_range(table, p);
    }
    table.at("name", [&] { p.validate(); });
    parameters.push_back(std::move(p));
  }
  if (parameters.empty()) {
    root.refuse("parameter", "missing; add a [[parameter]] table with name, lower and upper");
  }
  job.space = root.at("parameter", [&] { return Space(std::move(parameters)); });
}

void read_constraints(const Table& root, Job& job) {
  std::set<std::string> names;
  for (const Parameter& p : job.space.parameters()) names.insert(p.name);
  for (const Table& table : root.tables("constraint", limits::constraints)) {
    table.allow({"name", "lower", "upper", "file", "pattern", "json", "csv", "match", "unit"});
    Constraint constraint{.name = read_name(table, names),
                          .lower = table.number("lower").value_or(-infinity),
                          .upper = table.number("upper").value_or(infinity)};
    if (!table.has("lower") && !table.has("upper")) {
      if (!root.table("objective").has("protocol")) {
        table.refuse("upper", "missing; a constraint needs lower, upper or both");
      }
      constraint.upper = 0;  // As in Dakota and NOMAD.
    }
    if (constraint.lower > constraint.upper || constraint.lower == infinity ||
        constraint.upper == -infinity) {
      table.refuse("upper", fmt::format("no value lies between lower ({}) and upper ({})",
                                        constraint.lower, constraint.upper));
    }
    job.goal.constraints.push_back(std::move(constraint));
    job.objective.constraint_units.push_back(table.text("unit").value_or(""));
  }
}

}  // namespace hjmad::sections
