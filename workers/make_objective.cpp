#include "workers/make_objective.h"

#include "workers/builtin/builtin.h"
#include "workers/command/command.h"
#include "workers/hosted/plugin.h"
#include "workers/hosted/python.h"
#include "workers/simulation.h"

namespace hjmad {
namespace {

std::unique_ptr<Objective> make_unguarded(const Job& job, const WorkerContext& context) {
  using namespace workers;
  const auto& kind = job.objective.simulator;
  if (const auto* builtin = std::get_if<BuiltinSpec>(&kind)) return make_builtin(job, *builtin);
  if (job.objective.ranks_per_worker) return make_parallel_plugin(job, context);
  auto simulator = std::holds_alternative<CommandSpec>(kind)  ? make_command(job, context)
                   : std::holds_alternative<PluginSpec>(kind) ? make_plugin(job, context)
                                                              : make_python(job, context);
  return std::make_unique<Simulation>(job, context, std::move(simulator));
}

// Owns the job for the objective inside, and keeps points outside the bounds away from it.
class GuardedObjective : public Objective {
 public:
  GuardedObjective(Job job, const WorkerContext& context)
      : job_(std::move(job)), inner_(make_unguarded(job_, context)) {}

  Outcome evaluate(const Task& task) override {
    if (!job_.space.contains(task.x)) return Outcome::failure("the point is outside the bounds");
    return inner_->evaluate(task);
  }

 private:
  Job job_;
  std::unique_ptr<Objective> inner_;
};

}  // namespace

std::unique_ptr<Objective> make_objective(const Job& job, const WorkerContext& context) {
  return std::make_unique<GuardedObjective>(job, context);
}

}  // namespace hjmad
