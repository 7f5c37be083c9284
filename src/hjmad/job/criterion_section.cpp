// The [[criterion]] tables.

#include <fmt/format.h>

#include <set>

#include "hjmad/job/job_limits.h"
#include "hjmad/job/sections.h"
#include "hjmad/problem/criteria.h"

namespace hjmad::sections {
namespace {

void refuse_single_value_keys(const Table& root) {
  const Table objective = root.table("objective");
  objective.forbid({"result", "expression"}, "each [[criterion]] says where its own number stands");
  objective.forbid({"sense", "unit"}, "each [[criterion]] has its own");
  if (root.has("observation")) {
    root.refuse("observation",
                "a fit has one value, its misfit; keep either the [[observation]] or the "
                "[[criterion]] tables");
  }
  root.table("stop").forbid(
      {"target"}, "a front has no one value to reach, and ends by max_evaluations or max_time");
  if (root.table("method").text("name") == "paper") {
    root.table("method").refuse(
        "name", "the paper's method minimises one value; remove this line to find a front");
  }
}

Criterion read_criterion(const Table& table, const Job& job, std::set<std::string>& names,
                         bool in_output) {
  table.forbid({"lower", "upper"}, "only a [[constraint]] has bounds");
  table.allow({"name", "sense", "unit", "expression", "file", "pattern", "json", "csv", "match",
               "where", "part"});
  Criterion criterion{
      .name = read_name(table, names),
      .sense = table.choice<Sense>("sense", {"minimize", "maximize"}).value_or(Sense::minimize),
      .unit = table.text("unit").value_or("")};
  const Table::Words place{"file", "pattern", "json", "csv", "match", "where", "part"};
  if (const auto text = table.text("expression")) {
    table.forbid(place, "an expression does not come from the simulator");
    if (names_outputs(table, job, {}, Shape::number)) {
      criterion.expression = *text;
    } else {
      criterion.formula = Formula{*text, Expression(*text, job.space.parameters())};
    }
  } else if (!in_output) {
    table.forbid(place, "this objective gives its criteria in the job's order");
  }
  return criterion;
}

}  // namespace

void read_criteria(const Table& root, Job& job) {
  const std::vector<Table> tables = root.tables("criterion", limits::constraints);
  if (tables.empty()) return;
  if (tables.size() == 1) {
    tables[0].refuse("",
                     "a trade-off needs two or more [[criterion]] tables; for one value, use "
                     "result and sense under [objective]");
  }
  if (tables.size() > most_criteria) {
    tables[most_criteria].refuse(
        "", fmt::format("the limit is {} criteria; make the others constraints, or add some up",
                        most_criteria));
  }
  refuse_single_value_keys(root);

  const Table objective = root.table("objective");
  const bool in_output =
      objective.has("command") && objective.text("protocol").value_or("none") == "none";
  std::set<std::string> names;
  for (const Parameter& p : job.space.parameters()) names.insert(p.name);
  for (const KnownConstraint& known : job.space.constraints()) names.insert(known.bounds.name);
  for (const Constraint& constraint : job.goal.constraints) names.insert(constraint.name);
  for (const Table& table : tables) {
    job.goal.criteria.push_back(read_criterion(table, job, names, in_output));
    if (objective.has("builtin") && objective_names(job.goal).size() > 1) {
      table.refuse("expression",
                   "missing; a built-in function gives one number, so the other criteria must be "
                   "expressions of the parameters");
    }
  }
  job.goal.sense = job.goal.criteria[0].sense;
}

}  // namespace hjmad::sections
