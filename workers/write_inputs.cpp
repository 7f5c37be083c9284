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
  const Runs runs(job.objective, point);
  const Trial trial{id, runs.points[0]};
  const Values values = values_of(job, trial);
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  std::optional<Invocation> invocation;
  if (command != nullptr) invocation.emplace(job, *command);
  const Inputs inputs(job, invocation ? invocation->named_files().inputs : std::vector<Input>());
  inputs.check_apart(directory);
  std::filesystem::create_directories(directory);
  inputs.write(values, directory);
  if (!invocation) return "";
  Exchange(job).write(values.point, runs.eval_id(id, 0), directory);
  return invocation->describe(values, runs.eval_id(id, 0));
}

}  // namespace hjmad
