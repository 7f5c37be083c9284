#include "workers/hosted/python.h"

#include <fmt/format.h>

#include "workers/hosted/host.h"

namespace hjmad::workers {
namespace {

constexpr const char* python_host_source =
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
  Frame setup{spec.module, spec.function, std::to_string(job.goal.constraints.size())};
  for (const Constraint& constraint : job.goal.constraints) setup.push_back(constraint.name);
  for (const Parameter& p : job.space.parameters()) {
    setup.insert(setup.end(), {p.name, python_type(job, p)});
  }
  return std::make_unique<Host>(job, context,
                                fmt::format("python: {}:{}", spec.module, spec.function),
                                std::move(program), std::move(setup));
}

}  // namespace hjmad::workers
