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
  Frame setup{spec.module, spec.function};
  for (std::size_t i = 0; i < job.placeholders.size(); ++i) {
    const Parameter& p = job.placeholders.parameters()[i];
    setup.insert(setup.end(),
                 {i < job.space.size() ? "parameter" : "value", p.name, python_type(job, p)});
  }
  return std::make_unique<Host>(job, context,
                                fmt::format("python: {}:{}", spec.module, spec.function),
                                std::move(program), std::move(setup));
}

}  // namespace hjmad::workers
