#pragma once

#include <memory>

#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// The job's plugin in a process of its own, so that a crash or a time-out costs one evaluation.
std::unique_ptr<Simulator> make_plugin(const Job& job, const WorkerContext& context);

/// The job's plugin in this rank, with the worker's communicator.
std::unique_ptr<Objective> make_parallel_plugin(const Job& job, const WorkerContext& context);

}  // namespace hjmad::workers
