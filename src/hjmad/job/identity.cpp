#include "hjmad/job/identity.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

using Identity = std::map<std::string, std::string>;

template <class Enum>
const char* name_of(Enum value, std::initializer_list<const char*> names) {
  return names.begin()[static_cast<std::size_t>(value)];
}

std::string describe_reading(const Reading& reading) {
  return fmt::format(
      "{}{}{} of {}{}{}", reading.first ? "first " : "",
      name_of(reading.form, {"last line", "pattern ", "json ", "csv ", "instructions ", "name "}),
      reading.selector, reading.file.empty() ? "stdout" : reading.file,
      reading.where.empty() ? "" : " where " + tabular::describe(reading.where),
      reading.part
          ? name_of(*reading.part, {", real", ", imaginary", ", magnitude", ", dB", ", phase"})
          : "");
}

std::string describe_dakota(const DakotaSpec& dakota) {
  std::string text =
      fmt::format("'{}' '{}' '{}' with '{}' for '{}' times [{}]", dakota.input_filter,
                  fmt::join(dakota.further_drivers, "' '"), dakota.output_filter,
                  fmt::join(dakota.analysis_components, "' '"), fmt::join(dakota.responses, "' '"),
                  fmt::join(dakota.weights, ", "));
  for (const auto& [name, descriptor] : dakota.names)
    text += fmt::format(" {}={}", name, descriptor);
  for (const DakotaSpec::Experiment& experiment : dakota.experiments) {
    text += ';';
    for (const auto& [index, value] : experiment) text += fmt::format(" {}={}", index, value);
  }
  return "checksum " + content_checksum(text);
}

void identify(const CommandSpec& command, const Goal& goal, Identity& identity) {
  identity["objective.command"] =
      command.shell ? command.words[0] : fmt::format("['{}']", fmt::join(command.words, "', '"));
  std::vector<std::string> keys = objective_names(goal);
  for (std::string& key : keys)
    key = goal.criteria.empty() ? "objective.result" : fmt::format("criterion.{}.result", key);
  const auto objectives = std::ssize(keys);
  for (const std::string& name : constraint_names(goal))
    keys.push_back("constraint." + name + ".result");
  for (std::size_t i = 0; i < command.readings.size(); ++i) {
    identity[keys.at(goal.fit.empty() ? i : i + 1)] = describe_reading(command.readings[i]);
  }
  std::vector<std::string> outputs;
  outputs.reserve(goal.outputs.size());
  for (const Output& output : goal.outputs) outputs.push_back("output." + output.name + ".result");
  keys.insert(keys.begin() + objectives, outputs.begin(), outputs.end());
  for (std::size_t i = 0; i < command.outputs.size(); ++i) {
    if (const auto output = command.outputs[i]) {
      identity[keys.at(*output)] = fmt::format("output {}", i + 1);
    }
  }
  if (command.protocol != Protocol::none) {
    identity["objective.protocol"] =
        name_of(command.protocol, {"none", "dakota", "dakota_aprepro", "nomad"});
  }
  if (command.dakota.given) identity["objective.dakota"] = describe_dakota(command.dakota);
  if (const Reading& place = command.nomad_outputs; place.first || !place.file.empty()) {
    identity["objective.nomad"] = fmt::format("{} line of {}", place.first ? "first" : "last",
                                              place.file.empty() ? "stdout" : place.file);
  }
}

// Where its simulated values come from. The run stores the data themselves.
std::string describe_source(const ObservationSpec& spec, const std::filesystem::path& folder) {
  if (spec.expression) return spec.expression->text();
  if (spec.named) return "by name";
  std::string text = spec.values ? describe_reading(*spec.values) : "given in order";
  if (spec.values && spec.values->form == Reading::Form::instructions) {
    text += ", checksum " +
            content_checksum(read_bytes(folder / spec.values->selector, limits::data_bytes));
  }
  if (spec.single) text += ", one match";
  if (spec.at) text += ", at " + spec.at->selector;
  if (spec.dates) text += fmt::format(", dates {}", name_of(*spec.dates, {"dmy", "mdy", "ymd"}));
  if (spec.year) text += fmt::format(", from {}", *spec.year);
  return text;
}

std::string describe_cases(const Goal& goal, const std::vector<std::size_t>& cases) {
  std::vector<std::string> names;
  names.reserve(cases.size());
  for (const std::size_t k : cases) names.push_back(goal.cases[k].name);
  return fmt::format("'{}'", fmt::join(names, "', '"));
}

void identify_outputs_and_cases(const Job& job, Identity& identity) {
  const Goal& goal = job.goal;
  if (!goal.expression.empty()) identity["objective.expression"] = goal.expression;
  for (std::size_t i = 0; i < goal.outputs.size(); ++i) {
    const Output& output = goal.outputs[i];
    identity["output." + output.name] =
        fmt::format("number {}, {}", i + 1, describe_output(job, i));
    if (!output.cases.empty())
      identity["output." + output.name + ".case"] = describe_cases(goal, output.cases);
  }
  for (std::size_t k = 0; k < goal.cases.size(); ++k) {
    identity["case." + goal.cases[k].name] =
        fmt::format("number {}, {}", k + 1, describe_case(job, k));
  }
  for (const Constraint& c : goal.constraints) {
    if (!c.expression.empty()) identity["constraint." + c.name + ".expression"] = c.expression;
    if (!c.cases.empty())
      identity["constraint." + c.name + ".case"] = describe_cases(goal, c.cases);
  }
  for (const Criterion& c : goal.criteria) {
    if (!c.expression.empty()) identity["criterion." + c.name + ".expression"] = c.expression;
  }
  for (const Quantity& q : goal.fit.quantities) {
    if (!q.cases.empty() && !q.prior)
      identity["observation." + q.name + ".case"] = describe_cases(goal, q.cases);
  }
}

void identify(const PluginSpec& plugin, const Goal& /*goal*/, Identity& identity) {
  identity["objective.plugin"] = plugin.library;
  if (!plugin.argument.empty()) identity["objective.argument"] = plugin.argument;
}

void identify(const PythonSpec& python, const Goal& /*goal*/, Identity& identity) {
  identity["objective.python"] = python.module + ":" + python.function;
}

void identify(const BuiltinSpec& builtin, const Goal& /*goal*/, Identity& identity) {
  identity["objective.builtin"] = builtin.name;
  identity["objective.shift"] = fmt::format("[{}]", fmt::join(builtin.shift, ", "));
}

}  // namespace

// FNV-1a. Runs store it, so it must stay as it is.
std::string content_checksum(std::string_view bytes) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * 0x100000001B3;
  return fmt::format("{:016x}", hash);
}

std::string describe_output(const Job& job, std::size_t index) {
  const Output& output = job.goal.outputs[index];
  const OutputSpec& spec = job.objective.outputs[index];
  std::string text = output.shape == Shape::series ? "a series " : "";
  text += spec.values ? "from " + describe_reading(*spec.values) : "as given";
  if (!output.at.empty()) text += ", at " + (spec.at ? spec.at->selector : output.at);
  if (spec.between)
    text += fmt::format(" between {} and {}", spec.between->first, spec.between->second);
  if (spec.points > 0) text += fmt::format(", in {} points", spec.points);
  return text;
}

std::string describe_case(const Job& job, std::size_t index, const std::set<std::string>& ignored) {
  std::map<std::string, std::string> values;
  for (const auto& [place, value] : job.case_settings.at(index)) {
    const Parameter& p = job.placeholders.parameters()[place];
    if (ignored.contains(p.name) || (place >= job.space.size() && p.name == "case")) continue;
    values[p.name] = p.name + " = " + p.format(value);
  }
  std::string joined;
  for (const auto& [name, text] : values) joined += (joined.empty() ? "" : ", ") + text;
  return "{" + joined + "}";
}

Identity objective_identity(const Job& job) {
  Identity identity{{"objective.sense", name_of(job.goal.sense, {"minimize", "maximize"})},
                    {"objective.noisy", job.goal.noisy ? "true" : "false"}};
  std::visit([&](const auto& spec) { identify(spec, job.goal, identity); },
             job.objective.simulator);
  identify_outputs_and_cases(job, identity);
  for (std::size_t i = 0; i < job.goal.constraints.size(); ++i) {
    const Constraint& c = job.goal.constraints[i];
    identity["constraint." + c.name] = fmt::format("number {}, {} to {}", i + 1, c.lower, c.upper);
  }
  for (std::size_t i = 0; i < job.goal.criteria.size(); ++i) {
    const Criterion& c = job.goal.criteria[i];
    identity["criterion." + c.name] =
        fmt::format("number {}, to {}", i + 1, name_of(c.sense, {"minimize", "maximize"}));
    if (c.formula) identity["criterion." + c.name + ".expression"] = c.formula->text;
  }
  for (std::size_t i = 0; i < job.objective.observations.size(); ++i) {
    identity["observation." + job.goal.fit.quantities[i].name] =
        describe_source(job.objective.observations[i], job.file.parent_path());
  }
  if (const auto* command = std::get_if<CommandSpec>(&job.objective.simulator)) {
    for (const Reading& reading : command->instructions) {
      const auto bytes = read_bytes(job.file.parent_path() / reading.selector, limits::data_bytes);
      std::string& text = identity["objective.instructions." + reading.file];
      text += (text.empty() ? "checksum " : ", ") + content_checksum(bytes);
    }
    if (!command->separators.empty()) identity["objective.separators"] = command->separators;
  }
  for (const auto& [name, value] : job.objective.environment) {
    identity["objective.environment." + name] = value;
  }
  for (const Input& input : job.objective.inputs) {
    if (input.mode != Input::Mode::fill) {
      identity["objective.files." + input.target.string()] = input.source;
    }
  }
  identity.merge(template_identity(job));
  return identity;
}

Identity template_identity(const Job& job) {
  Identity identity;
  for (const Input& input : job.objective.inputs) {
    if (input.mode != Input::Mode::fill) continue;
    const auto bytes = read_bytes(job.file.parent_path() / input.source, limits::template_bytes);
    identity["objective.templates." + input.target.string()] =
        "checksum " + content_checksum(bytes);
  }
  return identity;
}

}  // namespace hjmad
