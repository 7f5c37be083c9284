#pragma once

#include <memory>

#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// The job's command, started anew for each attempt. The job must outlive it.
std::unique_ptr<Simulator> make_command(const Job& job, const WorkerContext& context);

}  // namespace hjmad::workers
