#pragma once

// Which job a stored run goes on with, and what of its record still holds for that job.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/store/run.h"

namespace hjmad {

/// What the user said about resuming.
struct ResumeOptions {
  std::filesystem::path job_file{};  ///< Default: the run's own, wherever it is now.
  bool stored_job = false;           ///< Ignore edits to the job file.
  bool accept_changes = false;       ///< Edits to the parameters or the objective are meant.
  std::optional<std::int64_t> max_evaluations{};

  /// Throws InputError if the options contradict each other.
  void check() const;
};

/// The set-up of a run of `job` in `directory`.
RunSetup setup_of(const Job& job, const std::filesystem::path& directory);

/// The job file as it is now, or the stored text if the file is gone.
Job current_job(const RunSetup& setup, const std::filesystem::path& directory,
                const ResumeOptions& options);

struct Resumption {
  Job earlier_job;
  RunSetup setup;
  enum class Record : std::uint8_t {
    holds,          ///< The search goes on where it was.
    samples_hold,   ///< The method must begin anew from the samples.
    outputs_hold,   ///< The same, once they are judged again.
    does_not_hold,  ///< The samples are not points of the job's space.
  } record = Record::holds;
  bool cases_hold = true;  ///< Whether the finished cases of unfinished evaluations still count.
  std::vector<std::string> notices{};
};

/// Compares the run with the job. Throws InputError for changes that the user has not accepted.
Resumption plan_resumption(const Run& run, const Job& job, const std::filesystem::path& directory,
                           const ResumeOptions& options);

}  // namespace hjmad
