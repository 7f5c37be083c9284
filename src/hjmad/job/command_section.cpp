// A command, and how its results are read.

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/job/pattern.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/suggestion.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

std::vector<Reading> read_readings(const Table& root, const Goal& goal) {
  const Table result = root.table("objective").table("result");
  result.allow({"file", "pattern", "json", "csv", "match"});
  std::vector<Reading> readings;
  if (goal.fit.empty() && goal.criteria.empty()) readings.push_back(read_reading(result));
  for (const Table& criterion : root.tables("criterion", most_criteria)) {
    if (!criterion.has("expression")) readings.push_back(read_reading(criterion));
  }
  for (const Table& constraint : simulated_constraints(root)) {
    readings.push_back(read_reading(constraint));
    if (readings.back().selector.empty() && readings.back().file.empty()) {
      constraint.refuse("pattern",
                        "missing; say where the constraint's value stands, with "
                        "pattern, json, csv or file");
    }
  }
  return readings;
}

std::vector<std::optional<std::size_t>> read_outputs(const Table& table, const Goal& goal,
                                                     Protocol protocol) {
  Table::Words names{"value"};
  for (const Constraint& constraint : goal.constraints) names.push_back(constraint.name);
  std::vector<std::optional<std::size_t>> outputs;
  for (const std::string& name : table.has("outputs") ? table.list("outputs") : names) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end() && name != "-") {
      table.refuse("outputs",
                   fmt::format("unknown output '{}'{} Allowed: {}, and - for one unused",
                               excerpt(name), suggestion(name, names), list_words(names)));
    }
    outputs.emplace_back();
    if (found != names.end()) outputs.back() = found - names.begin();
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (std::ranges::count(outputs, std::optional(i)) != 1) {
      table.refuse("outputs", fmt::format("list '{}' exactly once", names[i]));
    }
  }
  if (protocol != Protocol::nomad && !table.has("outputs")) {
    // Dakota puts equality constraints last.
    std::stable_partition(outputs.begin() + 1, outputs.end(), [&](const auto& output) {
      return goal.constraints[*output - 1].lower != goal.constraints[*output - 1].upper;
    });
  }
  return outputs;
}

// The files of Dakota and NOMAD separate their fields by spaces, and cannot quote them.
void check_protocol_words(const Table& table, const Space& space, Protocol protocol) {
  for (const Parameter& p : space.parameters()) {
    Table::Words words = p.choices;
    if (protocol != Protocol::nomad) words.push_back(p.name);
    for (std::size_t i = 0; i < words.size(); ++i) {
      const bool quoted = protocol == Protocol::dakota_aprepro && i < p.choices.size();
      if (words[i].empty() || words[i].find_first_of(quoted ? "\"" : " \t") != std::string::npos) {
        table.refuse("protocol", fmt::format("its file cannot hold '{}' as one word; rename that "
                                             "in parameter '{}'",
                                             words[i], p.name));
      }
    }
  }
}

}  // namespace

Reading read_reading(const Table& table) {
  Reading reading{.file = table.text("file").value_or(""),
                  .first = table.choice<bool>("match", {"last", "first"}).value_or(false)};
  if (table.has("file")) {
    const auto path = std::filesystem::path(reading.file).lexically_normal();
    if (!path.has_filename() || path.is_absolute() || *path.begin() == ".." || path == "." ||
        reading.file.find("{{") != std::string::npos) {
      table.refuse("file",
                   "expected a fixed name inside the work directory, which is new for each "
                   "evaluation, such as \"out.txt\"");
    }
    reading.file = path;
  }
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
  } else if (reading.form != Reading::Form::csv) {
    table.forbid({"match"}, "only pattern and csv have several matches");
  }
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
    table.at("command", [&] { return Template(word, job.space); });
  }
  if (const auto comma = table.choice<bool>("decimal", {".", ","})) {
    command.decimal = *comma ? DecimalMark::comma : DecimalMark::point;
  }
  command.protocol =
      table.choice<Protocol>("protocol", {"none", "dakota", "dakota_aprepro", "nomad"})
          .value_or(Protocol::none);
  if (command.protocol == Protocol::none) {
    table.forbid({"outputs"}, "this goes with a protocol only");
    command.readings = read_readings(root, job.goal);
    for (const ObservationSpec& observation : job.objective.observations) {
      if (observation.values && !observation.values->file.empty())
        command.observed_files.insert(observation.values->file);
    }
  } else {
    table.forbid({"result"}, "the protocol says where the results stand");
    check_protocol_words(table, job.space, command.protocol);
    command.outputs = read_outputs(table, job.goal, command.protocol);
  }
  return command;
}

}  // namespace hjmad::sections
