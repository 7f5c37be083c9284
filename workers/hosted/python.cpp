#include "workers/hosted/python.h"

#include <fmt/format.h>

#include "workers/hosted/host.h"

namespace hjmad::workers {
namespace {

constexpr const char* python_host_source =
#include "hjmad/problem/criteria.h"
#include "python_host.inc"
    ;

const char* python_type(const Job& job, const Parameter& p) {
  if (p.kind == Kind::real) return "float";
  if (p.kind == Kind::integer) return "int";
  return job.objective.numeric_choices.contains(p.name) ? "number" : "str";
}

}  // namespace

std::unique_ptr<Simulator> make_python(const Job& job, const WorkerContext& context) {
  const auto& spec = std::get<PythonSpec>(job.objective.simulator);
  ProcessSpec program{.arguments = spec.interpreter};
  program.arguments.insert(program.arguments.end(), {"-c", python_host_source});
  Frame setup{spec.module, spec.function};
  for (const Parameter& p : job.space.parameters())
    setup.insert(setup.end(), {"parameter", p.name, python_type(job, p)});
  for (const std::string& name : objective_names(job.goal))
    setup.insert(setup.end(), {"objective", name, ""});
  for (const Constraint& constraint : job.goal.constraints)
    setup.insert(setup.end(), {"constraint", constraint.name, ""});
  for (std::size_t i = 0; i < job.goal.fit.quantities.size(); ++i) {
    const ObservationSpec& observation = job.objective.observations[i];
    if (observation.expression) continue;
    setup.insert(setup.end(), {"observation", job.goal.fit.quantities[i].name,
                               observation.at ? observation.at->selector : ""});
  }
  return std::make_unique<Host>(job, context,
                                fmt::format("python: {}:{}", spec.module, spec.function),
                                std::move(program), std::move(setup));
}

}  // namespace hjmad::workers
