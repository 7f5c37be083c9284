#include "workers/write_inputs.h"

#include <optional>

#include "workers/command/invocation.h"
#include "workers/command/protocol.h"
#include "workers/directory/inputs.h"
#include "workers/simulator/simulator.h"

namespace hjmad {

std::string write_inputs(const Job& job, const Point& point, const std::filesystem::path& directory,
                         std::int64_t id) {
  using namespace workers;
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  std::optional<Invocation> invocation;
  if (command != nullptr) invocation.emplace(job, *command);
  const Inputs inputs(job, invocation ? invocation->named_files().inputs : std::vector<Input>());
  inputs.check_apart(directory);
  CaseJobs parts(job);
  std::string commands;
  for (std::size_t k = 0; k < job.goal.case_count(); ++k) {
    const bool several = job.goal.several_cases();
    const std::string folder = several ? case_folder(job.goal.cases[k]) : "";
    const std::filesystem::path place = several ? directory / folder : directory;
    const Runs runs(job.objective, placeholder_values(job, point, k));
    const Values values = values_of(job, {id, point, k}, runs.points[0]);
    std::filesystem::create_directories(place);
    inputs.write(values, place);
    if (!invocation) continue;
    const std::int64_t eval_id = runs.eval_id(values.simulation, 0);
    Exchange(job, *parts.of(k)).write(values.point, eval_id, place);
    if (several) commands += (k > 0 ? "\n  in " : "in ") + folder + ": ";
    commands += invocation->describe(values, eval_id);
  }
  return commands;
}

}  // namespace hjmad
