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
  for (const Constraint& c : goal.constraints) keys.push_back("constraint." + c.name + ".result");
  for (std::size_t i = 0; i < command.readings.size(); ++i) {
    identity[keys.at(goal.fit.empty() ? i : i + 1)] = describe_reading(command.readings[i]);
  }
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

Identity objective_identity(const Job& job) {
  Identity identity{{"objective.sense", name_of(job.goal.sense, {"minimize", "maximize"})},
                    {"objective.noisy", job.goal.noisy ? "true" : "false"}};
  std::visit([&](const auto& spec) { identify(spec, job.goal, identity); },
             job.objective.simulator);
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
