// The instructions of [objective], and the tables that take their numbers by name.

#include "hjmad/job/named_outputs.h"
#include "hjmad/job/sections.h"

namespace hjmad::sections {

void read_instructions(const Table& objective, CommandSpec& command) {
  if (!objective.has("instructions"))
    return objective.forbid({"separators"}, "this goes with instructions");
  if (command.protocol != Protocol::none)
    objective.forbid({"instructions"}, "the protocol says where the results stand");
  if (!objective.node("instructions")->is_table()) {
    objective.refuse("instructions",
                     R"(expected each output with its file, as in { "heads.out" = "heads.ins" })");
  }
  const Table pairs = objective.table("instructions");
  for (const std::string& output : pairs.keys()) {
    if (pairs.node(output)->is_table()) pairs.refuse(output, "put a name with a dot in quotes");
    const std::string file = read_output_name(pairs, output, output);
    for (const std::string& source : pairs.list(output))
      command.instructions.push_back({file, Reading::Form::instructions, source});
    command.observed_files.insert(file);
  }
  if (command.instructions.empty()) objective.refuse("instructions", "it is empty");
  command.separators = objective.text("separators").value_or("");
  if (command.separators.find_first_of("0123456789.+-eE") != std::string::npos)
    objective.refuse("separators", "a part of a number cannot separate numbers");
}

void check_instructions(const Table& objective, const Job& job) {
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  if (command == nullptr || !objective.has("instructions")) return;
  objective.at("instructions", [&] {
    const NamedOutputs outputs(*command, job.file.parent_path());
    for (const Reading& reading : command->readings) {
      if (reading.form == Reading::Form::named) outputs.place_of(reading.selector);
    }
    for (const OutputSpec& output : job.objective.outputs) {
      if (output.values && output.values->form == Reading::Form::named)
        outputs.place_of(output.values->selector);
    }
    for (std::size_t i = 0; i < job.objective.observations.size(); ++i) {
      if (!job.objective.observations[i].named) continue;
      for (const std::string& name : job.goal.fit.quantities[i].labels) outputs.place_of(name);
    }
  });
}

}  // namespace hjmad::sections
