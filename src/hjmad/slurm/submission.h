#pragma once

// What a run directory knows of its Slurm job.

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>

#include "hjmad/slurm/queue.h"
#include "hjmad/store/lock.h"

namespace hjmad::slurm {

/// The batch script knows these by name too.
struct SubmissionFiles {
  std::filesystem::path run{};

  std::filesystem::path script() const { return run / "job.sbatch"; }
  std::filesystem::path log() const { return run / "slurm.log"; }
  std::filesystem::path folder() const { return run / "slurm"; }
  std::filesystem::path job() const { return folder() / "job"; }
  std::filesystem::path allocations() const { return folder() / "allocations"; }
  std::filesystem::path outcome() const { return folder() / "outcome"; }
  std::filesystem::path stop() const { return folder() / "stop"; }
  std::filesystem::path flags() const { return folder() / "flags"; }
};

struct Submission {
  JobId id;
  JobState job;
  std::int64_t allocations = 0;  ///< Begun since the last `hjmad submit`.
  std::string outcome{};         ///< Why the script gave up, if it did.
};

/// The run's latest job, if it was ever submitted. The job of the run that this one was copied from
/// counts as ended, and so does another job that has the same number.
std::optional<Submission> find_submission(const std::filesystem::path& run,
                                          std::chrono::seconds patience);

/// The right to submit a run. Throws InputError if the run is queued, running or being submitted.
class SubmissionLock {
 public:
  explicit SubmissionLock(const std::filesystem::path& run);

 private:
  std::optional<RunLock> lock_;  ///< Not the run's own, which the job may need at once.
};

/// Writes the script, and submits it. The run directory is absolute.
Submitted submit_run(const std::filesystem::path& run, const std::string& script,
                     const std::vector<Directive>& directives);

/// Keeps the script from starting or queueing another allocation, until the next submit_run.
void forbid_allocations(const std::filesystem::path& run);

struct Withdrawal {
  bool submitted = false;  ///< The run has had a job.
  std::string notice{};    ///< Empty if that job had ended, or did so by itself.
};

/// Cancels the run's job, after forbid_allocations. If a coordinator was `told_to_stop`, a job that
/// is running gets time to end by itself.
Withdrawal withdraw_job(const std::filesystem::path& run, bool told_to_stop, bool wait);

/// Leaves the old text or the new one, whatever happens.
void replace_text(const std::filesystem::path& file, std::string_view text);

}  // namespace hjmad::slurm
