#pragma once

#include <memory>

#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// The job's Python function, imported once by an interpreter that runs python_host.py.
std::unique_ptr<Simulator> make_python(const Job& job, const WorkerContext& context);

}  // namespace hjmad::workers
