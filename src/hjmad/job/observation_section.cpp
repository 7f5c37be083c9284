// The [[observation]] tables.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/job/job_limits.h"
#include "hjmad/job/noise_keys.h"
#include "hjmad/job/sections.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::sections {
namespace {

const Table::Words place_keys{"file",  "pattern", "json", "csv",
                              "match", "where",   "part", "instructions"};

// It may be a parameter's too, as a prior's often is.
std::string read_quantity_name(const Table& table, std::set<std::string>& taken) {
  std::string name = table.text("name").value_or("");
  if (name.empty()) table.refuse("name", R"(missing; add a line like name = "head")");
  if (name.size() > limits::name_bytes || excerpt(name, name.size()) != name ||
      trim(name) != name) {
    table.refuse("name",
                 fmt::format("a name is one line of at most {} bytes, without spaces at its ends",
                             limits::name_bytes));
  }
  if (!taken.insert(name).second)
    table.refuse("name", fmt::format("the name '{}' is used twice; rename one", name));
  return name;
}

Expression read_prior(const Table& table, const Space& space) {
  constexpr std::string_view reason = "an expression does not come from the simulator";
  table.forbid(place_keys, reason);
  table.forbid({"at", "dates", "year", "between", "correlation"}, reason);
  for (const char* key : {"data", "sigma", "weight"}) {
    const toml::array* items = table.has(key) ? table.node(key)->as_array() : nullptr;
    if (table.has(key) && !table.node(key)->is_number() && (items == nullptr || items->size() != 1))
      table.refuse(key, "expected one number, since an expression has one value");
  }
  const std::string text = table.text("expression").value_or("");
  return table.at("expression", [&] { return Expression(text, space.parameters()); });
}

std::optional<Reading> read_place(const Table& table) {
  if (std::ranges::none_of(place_keys, [&](const std::string& key) { return table.has(key); }))
    return std::nullopt;
  if (!table.has("instructions")) return read_reading(table);
  table.forbid({"pattern", "json", "csv", "match", "at"},
               "the instructions say where the numbers stand");
  Reading reading = read_reading(table);
  reading.form = Reading::Form::instructions;
  reading.selector = table.text("instructions").value_or("");
  if (reading.selector.empty()) table.refuse("instructions", "it is empty");
  return reading;
}

Reading read_positions(const Table& table, const std::optional<Reading>& values, bool in_output) {
  if (!table.has("data") || !table.node("data")->is_table() || !table.table("data").has("at")) {
    table.refuse("at",
                 R"(the data have no positions to interpolate onto; name their column, as in )"
                 R"(data = { file = "wells.csv", csv = "Head", at = "Day" })");
  }
  table.forbid({"match"}, "one value cannot be interpolated");
  if (table.node("at")->is_array())
    return {.selector = fmt::format("{}", fmt::join(table.list("at"), ", "))};
  return read_position_place(table, values, in_output);
}

std::vector<double> read_listed_positions(const Table& table) {
  std::vector<double> positions;
  for (const toml::node& item : *table.node("at")->as_array())
    positions.push_back(item.value_or(not_a_number));
  if (positions.empty() ||
      !std::ranges::all_of(positions, [](double x) { return std::isfinite(x); }))
    table.refuse("at", "expected a finite number for each value that the simulator gives");
  return positions;
}

ObservationSpec read_source(const Table& table, const Space& space, bool in_output) {
  if (table.has("expression")) return {.expression = read_prior(table, space)};
  if (!in_output)
    table.forbid(place_keys, "this objective gives its observations in the job's order");
  ObservationSpec spec{.values = read_place(table),
                       .single = table.has("match"),
                       .dates = read_date_order(table),
                       .year = read_year(table)};
  if (table.has("at")) {
    spec.at = read_positions(table, spec.values, in_output);
    if (table.node("at")->is_array()) spec.listed_at = read_listed_positions(table);
  } else {
    table.forbid({"dates", "year"}, "here it is for the simulator's positions; put it in data");
  }
  return spec;
}

double read_period(const Table& table) {
  const auto period = table.number("period");
  if (!period) return 0;
  table.forbid({"limit"}, "an angle is neither above nor below another");
  if (!(*period > 0) || std::isinf(*period))
    table.refuse("period", "expected a whole turn, such as 360");
  return *period;
}

}  // namespace

void read_observations(const Table& root, Job& job, Files files) {
  const Table objective = root.table("objective");
  const std::vector<Table> tables = root.tables("observation", Observations::most);
  if (tables.empty()) return objective.forbid({"loss"}, "this goes with [[observation]] tables");
  objective.forbid({"result", "expression"},
                   "the value of a fit is the misfit of its [[observation]] tables");
  if (objective.has("builtin")) tables[0].refuse("", "a built-in function has no observations");
  if (objective.choice<bool>("sense", {"minimize", "maximize"}).value_or(false))
    objective.refuse("sense", "a misfit is minimised; remove sense");

  Fit& fit = job.goal.fit;
  fit.loss = objective.choice<Loss>("loss", {"squares", "absolute", "huber", "largest", "kge"})
                 .value_or(Loss::squares);
  const bool in_output =
      objective.has("command") && objective.text("protocol").value_or("none") == "none";
  std::set<std::string> names;
  for (const Constraint& constraint : job.goal.constraints) names.insert(constraint.name);
  std::size_t count = 0;
  DataFiles data_files(job.file.parent_path());
  for (const Table& table : tables) {
    table.allow({"name",  "file", "pattern",      "json",        "csv",     "match",
                 "where", "part", "instructions", "expression",  "at",      "dates",
                 "year",  "data", "sigma",        "weight",      "limit",   "period",
                 "case",  "unit", "transform",    "correlation", "between", "role"});
    if (table.has("expression")) table.forbid({"case"}, "an expression belongs to no case");
    std::set<std::string> none;  // Tables for different cases may have one name.
    Quantity quantity{.name = read_quantity_name(table, table.has("case") ? none : names),
                      .unit = table.text("unit").value_or(""),
                      .prior = table.has("expression"),
                      .cases = read_case_list(table, job.goal),
                      .period = read_period(table)};
    const bool listed = table.has("at") && table.node("at")->is_array();
    if (table.has("at") && listed != (objective.has("command") && !in_output)) {
      table.refuse("at", listed
                             ? "a list of positions goes with a protocol only"
                             : "a protocol gives no positions; list them, as in at = [0, 5, 10]");
    }
    ObservationSpec spec = read_source(table, job.space, in_output);
    spec.named = in_output && objective.has("instructions") && !spec.values && !spec.expression;
    if (const auto lower = table.choice<bool>("limit", {"upper", "lower"}))
      quantity.limit = *lower ? Limit::lower : Limit::upper;
    spec.notes = read_data(table, job, files, spec.named, quantity, data_files);
    read_noise(table, fit, quantity);
    count += std::max(
        {std::size_t{1}, quantity.data.size(), quantity.sigma.size(), quantity.labels.size()});
    if (count > Observations::most) {
      table.refuse("data", fmt::format("this makes {} observations, and the limit is {}; thin the "
                                       "data out, or average them",
                                       wording::whole(static_cast<std::int64_t>(count)),
                                       wording::whole(Observations::most)));
    }
    fit.quantities.push_back(std::move(quantity));
    job.objective.observations.push_back(std::move(spec));
  }
  job.file_account = data_files.account();
  job.file_warnings = data_files.warnings();
  if (std::ranges::all_of(fit.quantities, &Quantity::prior)) {
    tables[0].refuse("expression",
                     "every observation is an expression; add one that the simulator gives");
  }
  if (std::ranges::all_of(fit.quantities, [](auto& one) { return one.prior || one.validation; }))
    tables[0].refuse("role", "every measurement is for validation, so there is nothing to fit");
}

}  // namespace hjmad::sections
