// The [[constraint]] tables.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/job/formulas.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/job/sections.h"
#include "hjmad/method/allowed.h"
#include "hjmad/problem/criteria.h"

namespace hjmad::sections {
namespace {

Constraint read_bounds(const Table& table, std::string name, bool by_protocol) {
  Constraint constraint{.name = std::move(name),
                        .lower = table.number("lower").value_or(-infinity),
                        .upper = table.number("upper").value_or(infinity),
                        .tolerance = table.number("tolerance")};
  if (const auto value = table.number("equals")) {
    table.forbid({"lower", "upper"}, "equals sets both bounds");
    if (std::isinf(*value)) table.refuse("equals", "expected a finite number");
    constraint.lower = constraint.upper = *value;
  } else if (!table.has("lower") && !table.has("upper")) {
    if (!by_protocol)
      table.refuse("upper", "missing; a constraint needs lower, upper or both, or else equals");
    constraint.upper = 0;  // As in Dakota and NOMAD.
  }
  table.at("upper", [&] { constraint.validate(); });
  return constraint;
}

Formula read_known_formula(const Table& table, const Space& space) {
  table.forbid({"case"}, "this expression names no output, and is the same in every case");
  const std::string text = table.text("expression").value_or("");
  const Expression expression =
      table.at("expression", [&] { return Expression(text, space.parameters()); });
  return formula_of(expression, space.parameters());
}

// NAME_1, NAME_2 and so on, of a simulator that gives its constraints in order.
void read_family(const Table& root, const Table& table, std::set<std::string>& taken, Job& job) {
  const Table objective = root.table("objective");
  if (table.has("expression") || (objective.has("command") && !objective.has("protocol")))
    table.refuse("count", "this goes with a protocol, a plugin or a Python function");
  const std::string name = read_name(table, taken);
  const auto count =
      static_cast<std::size_t>(table.integer("count", 1, limits::constraints).value_or(1));
  if (job.goal.constraints.size() + count > limits::constraints)
    table.refuse("count", fmt::format("this makes too many constraints; the limit is {}",
                                      limits::constraints));
  const std::vector<std::size_t> cases = read_case_list(table, job.goal);
  const Table::Words listed{"lower", "upper", "equals", "tolerance"};
  for (const std::string& key : listed) {
    const toml::array* items = table.has(key) ? table.node(key)->as_array() : nullptr;
    if (items == nullptr || items->size() == count) continue;
    table.refuse(key,
                 fmt::format("count is {}, and this list has {}; give one value, or one for each",
                             count, items->size()));
  }
  for (std::size_t i = 0; i < count; ++i) {
    std::string member = member_name(name, i);
    if (!taken.insert(member).second)
      table.refuse("name", fmt::format("the name '{}' is used twice; rename one", member));
    job.goal.constraints.push_back(
        read_bounds(table.item(i, listed), std::move(member), objective.has("protocol")));
    job.goal.constraints.back().cases = cases;
    job.objective.constraint_units.push_back(table.text("unit").value_or(""));
  }
}

}  // namespace

std::vector<Table> simulated_constraints(const Table& root) {
  std::vector<Table> tables = root.tables("constraint", limits::constraints);
  std::erase_if(tables, [](const Table& table) { return table.has("expression"); });
  return tables;
}

void read_constraints(const Table& root, Job& job) {
  std::set<std::string> names;
  for (const Parameter& p : job.space.parameters()) names.insert(p.name);
  const bool by_protocol = root.table("objective").has("protocol");
  std::vector<KnownConstraint> known;
  for (const Table& table : root.tables("constraint", limits::constraints)) {
    table.allow({"name", "expression", "lower", "upper", "equals", "tolerance", "file", "pattern",
                 "json", "csv", "match", "where", "part", "count", "case", "unit"});
    if (table.has("count")) {
      read_family(root, table, names, job);
      continue;
    }
    std::string name = read_name(table, names);
    std::string unit = table.text("unit").value_or("");
    const std::vector<std::size_t> cases = read_case_list(table, job.goal);
    if (table.has("expression")) {
      table.forbid({"file", "pattern", "json", "csv", "match", "where", "part"},
                   "an expression does not come from the simulator");
    }
    if (table.has("expression") && !names_outputs(table, job, cases, Shape::either)) {
      Formula formula = read_known_formula(table, job.space);
      known.push_back(
          {read_bounds(table, std::move(name), by_protocol), std::move(formula), std::move(unit)});
    } else {
      Constraint& constraint =
          job.goal.constraints.emplace_back(read_bounds(table, std::move(name), by_protocol));
      constraint.expression = table.text("expression").value_or("");
      constraint.cases = cases;
      job.objective.constraint_units.push_back(std::move(unit));
    }
  }
  for (const std::string& name : constraint_names(job.goal)) {
    if (std::ranges::count(job.goal.outputs, name, &Output::name) == 0) continue;
    root.refuse("constraint",
                fmt::format("'{0}' is an output too; to limit that, give the constraint "
                            "expression = \"{0}\" and no place of its own",
                            name));
  }
  job.space = root.at(known.empty() ? "parameter" : "constraint",
                      [&] { return with_allowed_start(Space(job.space.parameters(), known)); });
}

}  // namespace hjmad::sections
