#pragma once

#include "workers/process/process_spec.h"

namespace hjmad::workers {

/// Inside a Slurm job, makes the worker's environment that of a simulator with a share of the
/// allocation: for its own GPUs and for srun steps. Needs the launcher's variables, to count the
/// workers.
Environment with_slurm_share(Environment environment, int local_worker, int local_workers);

}  // namespace hjmad::workers
