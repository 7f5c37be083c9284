// A command, and how its results are read.

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/job/pattern.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

// With instructions, a table that names no place takes the number that has its name.
Reading read_reading_or_name(const Table& table, const Table& objective) {
  Reading reading = read_reading(table);
  if (!objective.has("instructions") || !table.has("name") || !reading.selector.empty() ||
      !reading.file.empty())
    return reading;
  return {.form = Reading::Form::named, .selector = table.text("name").value_or("")};
}

std::vector<Reading> read_readings(const Table& root, const Goal& goal) {
  const Table objective = root.table("objective");
  const Table result = objective.table("result");
  result.allow({"file", "pattern", "json", "csv", "match", "where", "part", "name"});
  if (!objective.has("instructions")) result.forbid({"name"}, "this goes with instructions");
  if (result.has("name"))
    result.forbid({"file", "pattern", "json", "csv"}, "the instructions say where the name stands");
  std::vector<Reading> readings;
  if (goal.fit.empty() && goal.criteria.empty() && goal.expression.empty())
    readings.push_back(read_reading_or_name(result, objective));
  for (const Table& criterion : root.tables("criterion", most_criteria)) {
    if (!criterion.has("expression"))
      readings.push_back(read_reading_or_name(criterion, objective));
  }
  for (const Table& constraint : simulated_constraints(root)) {
    readings.push_back(read_reading_or_name(constraint, objective));
    if (readings.back().selector.empty() && readings.back().file.empty()) {
      constraint.refuse("pattern",
                        "missing; say where the constraint's value stands, with "
                        "pattern, json, csv or file");
    }
  }
  return readings;
}

}  // namespace

std::string read_output_name(const Table& table, std::string_view key, const std::string& name) {
  const auto path = std::filesystem::path(name).lexically_normal();
  if (!path.has_filename() || path.is_absolute() || *path.begin() == ".." || path == "." ||
      name.find("{{") != std::string::npos) {
    table.refuse(key,
                 "expected a fixed name inside the work directory, which is new for each "
                 "evaluation, such as \"out.txt\"");
  }
  return path;
}

Reading read_position_place(const Table& table, const std::optional<Reading>& values,
                            bool in_output) {
  Reading at = values.value_or(Reading());
  if (in_output && at.form == Reading::Form::last_line)
    table.refuse("at",
                 "this goes with csv, json or pattern, and names the positions in the same way");
  at.column.reset();
  if (at.form == Reading::Form::csv && table.node("at")->is_number())
    at.column = table.integer("at", 1);
  at.selector = at.column ? fmt::format("column {}", *at.column) : table.text("at").value_or("");
  if (at.selector.empty()) table.refuse("at", "it is empty");
  if (at.form == Reading::Form::pattern) {
    if (at.selector.find('(') == std::string::npos)
      table.refuse("at", R"(expected a pattern for the positions, such as 'time = (\S+)')");
    table.at("at", [&] { return Pattern(at.selector); });
  }
  return at;
}

Reading read_reading(const Table& table, Matches matches) {
  const bool all = matches == Matches::all && table.text("match") == "all";
  Reading reading{.file = table.text("file").value_or(""),
                  .first = !all && table.choice<bool>("match", {"last", "first"}).value_or(false)};
  if (table.has("file")) reading.file = read_output_name(table, "file", reading.file);
  for (const auto& [key, form] : {std::pair{"pattern", Reading::Form::pattern},
                                  {"json", Reading::Form::json},
                                  {"csv", Reading::Form::csv}}) {
    if (!table.has(key)) continue;
    if (!reading.selector.empty()) table.refuse(key, "give only one of pattern, json and csv");
    reading.form = form;
    if (form == Reading::Form::csv && table.node(key)->is_number()) {
      reading.column = table.integer(key, 1);
    }
    reading.selector =
        reading.column ? fmt::format("column {}", *reading.column) : table.text(key).value_or("");
    if (reading.selector.empty()) table.refuse(key, "it is empty");
  }
  if (reading.form == Reading::Form::pattern) {
    table.at("pattern", [&] { return Pattern(reading.selector); });
  } else if (reading.form != Reading::Form::csv && !all) {
    table.forbid({"match"}, "only pattern and csv have several matches");
  }
  if (reading.form != Reading::Form::csv)
    table.forbid({"where", "part"}, "this goes with csv, the column of a table");
  reading.where = read_where(table);
  reading.part = read_part(table);
  return reading;
}

CommandSpec read_command(const Table& root, const Job& job) {
  const Table table = root.table("objective");
  CommandSpec command{.words = table.list("command"), .shell = table.node("command")->is_string()};
  if (!command.shell && !table.node("command")->is_array()) {
    table.refuse("command", "expected text for sh, or a list of a program and its arguments");
  }
  if (command.words.empty() || trim(command.words[0]).empty())
    table.refuse("command", "it is empty");
  for (const std::string& word : command.words) {
    table.at("command", [&] { return Template(word, job.placeholders); });
  }
  if (const auto comma = table.choice<bool>("decimal", {".", ","})) {
    command.decimal = *comma ? DecimalMark::comma : DecimalMark::point;
  }
  read_protocol(table, job, command);
  read_instructions(table, command);
  if (command.protocol == Protocol::none) {
    command.readings = read_readings(root, job.goal);
    for (const ObservationSpec& observation : job.objective.observations) {
      if (observation.values && !observation.values->file.empty())
        command.observed_files.insert(observation.values->file);
    }
    for (const OutputSpec& output : job.objective.outputs) {
      if (output.values && !output.values->file.empty())
        command.output_files.insert(output.values->file);
    }
  }
  return command;
}

}  // namespace hjmad::sections
