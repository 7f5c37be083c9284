#pragma once

namespace hjmad {

/// The job's [slurm] table.
struct SlurmSettings {};

}  // namespace hjmad
