#pragma once

#include <functional>
#include <optional>

#include "workers/loop/worker_loop.h"
#include "workers/make_objective.h"

namespace hjmad::cli {

/// Gives nothing if a signal to the whole job has reached the simulator: one that dies of it has
/// not failed, and one that answers it by ending early has not succeeded.
std::optional<Outcome> evaluate_unless_signalled(Objective& objective, const Task& task,
                                                 const Spawner& spawner);

/// A rank's place among the workers.
struct Placement {
  WorkerContext context;
  std::optional<Communicator> group;  ///< The worker's ranks, if the job sets ranks_per_worker.
};

/// Collective, so the coordinator calls it too.
Placement place_workers(const Communicator& world, std::optional<std::size_t> ranks_per_worker);

/// All that a rank other than 0 does. See serve() for `abandon`.
void work(Channel& channel, Spawner& spawner, const std::function<void()>& abandon);

}  // namespace hjmad::cli
