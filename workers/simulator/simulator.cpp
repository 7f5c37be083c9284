#include "workers/simulator/simulator.h"

#include "hjmad/launch/nesting.h"
#include "hjmad/problem/duration.h"
#include "workers/process/environment.h"
#include "workers/process/slurm_environment.h"
#include "workers/simulator/seed.h"

namespace hjmad::workers {

Values values_of(const Job& job, const Task& task, std::span<const double> point) {
  const std::int64_t simulation = simulation_number(job.goal, task);
  return {job.placeholders,       point,     task.id, evaluation_seed(job.method.seed, simulation),
          job.file.parent_path(), simulation};
}

Outcome timed_out(double seconds) {
  return Outcome::failure("the simulator timed out after " + format_duration(seconds),
                          Status::timeout);
}

SimulatorEnvironment::SimulatorEnvironment(const Job& job, const WorkerContext& context)
    : base_(without_launcher(with_slurm_share(context.spawner->environment(), context.local_worker,
                                              context.local_workers))) {
  base_["HJMAD_JOB_DIR"] = job.file.parent_path();
  base_["HJMAD_RUN_DIR"] = context.run_directory;
  base_["HJMAD_WORKER"] = std::to_string(context.worker);
  base_["HJMAD_LOCAL_WORKER"] = std::to_string(context.local_worker);
  base_["HJMAD_LOCAL_WORKERS"] = std::to_string(context.local_workers);
  for (const auto& [name, text] : job.objective.environment) {
    own_.emplace_back(name, Template(text, job.placeholders));
  }
}

Environment SimulatorEnvironment::at(const Values& values) const {
  Environment environment = base_;
  for (const auto& [name, text] : own_) {
    // Variables are expanded around the placeholders, and never within their values.
    std::string value;
    for (std::size_t i = 0; i < text.literals().size(); ++i) {
      value += expand_variables(text.literals()[i], base_, name);
      if (i < text.fields().size()) value += text.fields()[i].fill(values);
    }
    environment[name] = value;
  }
  return environment;
}

}  // namespace hjmad::workers
