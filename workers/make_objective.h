#pragma once

#include <memory>

#include "hjmad/job/job.h"
#include "workers/simulator/objective.h"

namespace hjmad {

/// Throws ObjectiveError if the objective cannot be set up, as when a plugin does not load.
std::unique_ptr<Objective> make_objective(const Job& job, const WorkerContext& context);

}  // namespace hjmad
