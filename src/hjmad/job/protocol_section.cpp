// The keys of [objective] that go with a protocol, with its tables dakota and nomad.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/job/cases.h"
#include "hjmad/job/protocol_files.h"
#include "hjmad/job/sections.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"

namespace hjmad::sections {
namespace {

constexpr std::string_view needs_text = "this needs a command that is text, and not a list";
constexpr std::size_t most_experiments = Observations::most;

std::vector<std::optional<std::size_t>> read_result_order(const Table& table, const Goal& goal,
                                                          Protocol protocol) {
  const Table::Words names = result_names(goal);
  const std::size_t before_constraints = objective_names(goal).size() + goal.outputs.size();
  if (std::set(names.begin(), names.end()).size() < names.size())
    table.refuse("protocol",
                 "an output has the name of another of the simulator's numbers; rename it");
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
    std::stable_partition(outputs.begin(), outputs.end(), [&](const auto& output) {
      return *output < before_constraints ||
             !std::ranges::find(goal.constraints, names[*output], &Constraint::name)->equality();
    });
  }
  return outputs;
}

bool is_one_word(const std::string& text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) { return c > ' '; });
}

// The files of Dakota and NOMAD separate their fields by spaces, and cannot quote them.
void check_protocol_words(const Table& table, std::span<const Parameter> parameters,
                          const CommandSpec& command) {
  if (command.dakota.json_parameters) return;
  for (const Parameter& p : parameters) {
    Table::Words words = p.choices;
    if (is_dakota(command.protocol)) words.push_back(command.dakota.descriptor(p.name));
    for (std::size_t i = 0; i < words.size(); ++i) {
      const bool quoted = command.protocol == Protocol::dakota_aprepro && i < p.choices.size();
      // Dakota itself lets the text of a choice have spaces.
      if (command.dakota.given && !quoted && i < p.choices.size() && !words[i].empty()) continue;
      if (words[i].empty() || words[i].find_first_of(quoted ? "\"" : " \t") != std::string::npos) {
        table.refuse("protocol", fmt::format("its file cannot hold '{}' as one word; rename that "
                                             "in parameter '{}'",
                                             words[i], p.name));
      }
    }
  }
}

// "h_{1..3}" stands for h_1, h_2 and h_3.
Table::Words read_descriptors(const Table& table, std::string_view key) {
  Table::Words descriptors;
  for (const std::string& word : table.list(key)) {
    if (!is_one_word(word)) table.refuse(key, fmt::format("'{}' is not one word", excerpt(word)));
    const std::size_t range = word.rfind("{1..");
    if (range == word.npos || !word.ends_with('}')) {
      descriptors.push_back(word);
      continue;
    }
    const double last =
        parse_number(word.substr(range + 4, word.size() - range - 5), DecimalMark::point)
            .value.value_or(0);
    if (!(last >= 1 && last <= static_cast<double>(Observations::most)) ||
        last != std::floor(last) || descriptors.size() > Observations::most) {
      table.refuse(key, fmt::format("expected a range such as h_{{1..12}}, and at most {} names",
                                    Observations::most));
    }
    for (int k = 1; k <= static_cast<int>(last); ++k)
      descriptors.push_back(word.substr(0, range) + std::to_string(k));
  }
  return descriptors;
}

void read_responses(const Table& table, const Job& job, DakotaSpec& dakota) {
  const Goal& goal = job.goal;
  if (!goal.fit.empty()) table.forbid({"weights"}, "a fit weighs its terms by sigma");
  if (!goal.criteria.empty()) table.forbid({"weights"}, "criteria are not added up; remove it");
  for (const std::string& word : table.list("weights")) {
    dakota.weights.push_back(parse_number(word, DecimalMark::point).value.value_or(not_a_number));
    if (!std::isfinite(dakota.weights.back()))
      table.refuse("weights", "expected a finite number for each objective");
  }
  dakota.responses = read_descriptors(table, "responses");
  const std::size_t objectives = std::max(objective_names(goal).size(), dakota.weights.size());
  if (!goal.expression.empty()) table.forbid({"weights"}, "the expression gives the value");
  if (goal.fit.empty() && table.has("responses") && dakota.responses.size() != objectives) {
    table.refuse("responses",
                 fmt::format("expected {}: one for each objective, and none for the constraints",
                             objectives));
  }
  dakota.metadata = read_descriptors(table, "metadata");

  Table::Words known;
  for (const Parameter& p : job.space.parameters()) known.push_back(p.name);
  for (const Constraint& constraint : goal.constraints) known.push_back(constraint.name);
  for (const Output& output : goal.outputs) known.push_back(output.name);
  const Table names = table.table("names");
  names.allow(known);
  for (const std::string& name : names.keys()) {
    dakota.names[name] = names.text(name).value_or("");
    if (!is_one_word(dakota.names[name])) names.refuse(name, "expected one word");
  }
}

DakotaSpec::Experiment read_experiment(const Table& table, const Space& space) {
  const std::vector<Parameter>& parameters = space.parameters();
  DakotaSpec::Experiment experiment;
  for (const std::string& name : table.keys()) {
    const auto p = std::ranges::find(parameters, name, &Parameter::name);
    if (p == parameters.end() || !p->fixed)
      table.refuse(name, "an experiment sets only parameters that are fixed");
    if (std::ranges::any_of(parameters, [](const Parameter& q) { return q.derived.has_value(); }))
      table.refuse(name, "derived parameters would not follow it; let the driver derive them");
    const double value =
        (p->kind == Kind::categorical ? table.choice<double>(name, p->choices) : table.number(name))
            .value_or(not_a_number);
    if (!std::isfinite(value)) table.refuse(name, "expected a finite number");
    if (p->kind == Kind::integer && value != std::floor(value))
      table.refuse(name, "expected a whole number");
    experiment[static_cast<std::size_t>(p - parameters.begin())] = value;
  }
  return experiment;
}

void read_experiments(const Table& table, const Job& job, DakotaSpec& dakota) {
  if (!table.has("experiments")) return;
  if (!job.goal.cases.empty() || !job.goal.outputs.empty())
    table.refuse("experiments",
                 "this does not go with [[case]] or [[output]]; make each experiment a [[case]]");
  if (job.goal.fit.empty()) table.refuse("experiments", "this goes with [[observation]] tables");
  if (!table.node("experiments")->is_array()) {
    const auto count = table.integer("experiments", 1, most_experiments).value_or(1);
    return dakota.experiments.resize(static_cast<std::size_t>(count));
  }
  for (const Table& experiment : table.tables("experiments", most_experiments)) {
    dakota.experiments.push_back(read_experiment(experiment, job.space));
    if (!job.goal.constraints.empty() && dakota.experiments.back() != dakota.experiments[0])
      table.refuse("experiments", "each would give its own value for a [[constraint]]");
  }
}

void read_programs(const Table& table, const Space& space, CommandSpec& command) {
  const Table::Words keys{"input_filter", "further_drivers", "output_filter"};
  if (!command.shell) table.forbid(keys, needs_text);
  for (const std::string& key : keys) {
    for (const std::string& program : table.list(key)) {
      if (trim(program).empty()) table.refuse(key, "it is empty");
      table.at(key, [&] { return Template(program, space); });
    }
  }
  DakotaSpec& dakota = command.dakota;
  dakota.input_filter = trim(table.text("input_filter").value_or(""));
  dakota.output_filter = trim(table.text("output_filter").value_or(""));
  for (const std::string& driver : table.list("further_drivers"))
    dakota.further_drivers.emplace_back(trim(driver));
  dakota.verbatim = table.flag("verbatim").value_or(false);
  dakota.analysis_components = table.list("analysis_components");
  if (dakota.analysis_components.size() % (dakota.further_drivers.size() + 1) != 0)
    table.refuse("analysis_components", "expected equally many for each driver");
  for (const std::string& component : dakota.analysis_components) {
    if (component.find_first_of("\r\n") != component.npos)
      table.refuse("analysis_components", "a component cannot hold a line break");
  }
}

std::string read_file_name(const Table& table, std::string_view key, const std::string& usual) {
  std::string name = table.text(key).value_or(usual);
  if (name.empty() || name == "." || name == ".." || name.find_first_of("/{\n") != name.npos)
    table.refuse(key, fmt::format("expected a name without a folder, such as \"{}\"", usual));
  return name;
}

std::filesystem::path read_folder(const Table& table, const CommandSpec& command) {
  if (!table.has("work_directory")) return {};
  auto folder = std::filesystem::path(table.text("work_directory").value_or("")).lexically_normal();
  if (!command.shell) table.refuse("work_directory", needs_text);
  if (folder.empty() || folder.is_absolute() || folder == "." || *folder.begin() == ".." ||
      folder.string().find('{') != std::string::npos) {
    table.refuse("work_directory",
                 R"(expected a folder inside the work directory, such as "case")");
  }
  return folder;
}

void read_dakota(const Table& table, const Job& job, CommandSpec& command) {
  table.allow({"responses", "names", "weights", "experiments", "metadata", "input_filter",
               "further_drivers", "output_filter", "analysis_components", "verbatim",
               "work_directory", "parameters_file", "results_file", "file_tag", "parameters_format",
               "results_format"});
  DakotaSpec& dakota = command.dakota;
  dakota.given = true;
  read_responses(table, job, dakota);
  read_experiments(table, job, dakota);
  read_programs(table, job.placeholders, command);
  const std::filesystem::path folder = read_folder(table, command);
  dakota.parameters_file =
      folder / read_file_name(table, "parameters_file", dakota.parameters_file);
  dakota.results_file = folder / read_file_name(table, "results_file", dakota.results_file);
  if (dakota.parameters_file == dakota.results_file)
    table.refuse("results_file", "it is the parameters file too; rename one");
  dakota.file_tag = table.flag("file_tag").value_or(false);
  if (command.protocol == Protocol::dakota_aprepro)
    table.forbid({"parameters_format"}, R"(this goes with protocol = "dakota")");
  const Table::Words formats{"standard", "json"};
  dakota.json_parameters = table.choice<bool>("parameters_format", formats).value_or(false);
  dakota.json_results = table.choice<bool>("results_format", formats).value_or(false);
}

Reading read_nomad(const Table& table) {
  table.allow({"line", "file"});
  Reading place = read_reading(table);
  place.first = table.choice<bool>("line", {"last", "first"}).value_or(true);
  return place;
}

}  // namespace

void read_protocol(const Table& objective, const Job& job, CommandSpec& command) {
  command.protocol =
      objective.choice<Protocol>("protocol", {"none", "dakota", "dakota_aprepro", "nomad"})
          .value_or(Protocol::none);
  if (!is_dakota(command.protocol))
    objective.forbid({"dakota"}, R"(this goes with protocol = "dakota" or "dakota_aprepro")");
  if (command.protocol != Protocol::nomad)
    objective.forbid({"nomad"}, R"(this goes with protocol = "nomad")");
  if (command.protocol == Protocol::none)
    return objective.forbid({"outputs"}, "this goes with a protocol only");
  objective.forbid({"result"}, "the protocol says where the results stand");
  if (objective.has("nomad")) command.nomad_outputs = read_nomad(objective.table("nomad"));
  if (objective.has("dakota")) read_dakota(objective.table("dakota"), job, command);
  check_protocol_words(objective, std::span(job.placeholders.parameters()).first(job.space.size()),
                       command);
  command.outputs = read_result_order(objective, job.goal, command.protocol);
}

}  // namespace hjmad::sections
