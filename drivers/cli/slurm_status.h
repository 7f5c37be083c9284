#pragma once

#include <string>
#include <vector>

#include "hjmad/report/status_json.h"

namespace hjmad::cli {

/// What the status says of a run's Slurm job. Both are empty for a run that has none.
struct SlurmStatus {
  std::vector<std::string> lines;
  std::vector<StatusField> fields;
};

/// Waits a few seconds at most. Marks the run as pending if a job is on its way to resume it.
SlurmStatus ask_slurm_about(RunView& view);

}  // namespace hjmad::cli
