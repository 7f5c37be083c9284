#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/slurm/queue.h"

namespace hjmad::slurm {

/// What a batch script is made of. Paths are absolute.
struct ScriptPlan {
  SlurmSettings settings{};
  std::filesystem::path program{};
  std::filesystem::path run_directory{};
  std::filesystem::path job_directory{};  ///< Where the set-up lines run.
  std::int64_t ranks_per_worker = 1;
  bool retry_failed = false;
};

/// Throws InputError if the settings do not suit the job, or the set-up lines the shell.
ScriptPlan plan_script(const Job& job, const SlurmSettings& settings,
                       const std::filesystem::path& run);

/// The tasks that so many workers need.
std::int64_t tasks_for(std::int64_t workers, const SlurmSettings& settings, const Job& job);

/// A sentence on what the script asks for.
std::string describe(const ScriptPlan& plan);

/// The job's output file, from the run directory.
std::string log_name(const ScriptPlan& plan, const JobId& id);

/// Each option once: the settings' keys beat their directives, which beat hjmad's defaults.
std::vector<Directive> directives_of(const ScriptPlan& plan);

/// A script that resumes the run, and queues itself again until the run is finished.
std::string batch_script(const ScriptPlan& plan);

}  // namespace hjmad::slurm
