#pragma once

#include <cstdint>
#include <filesystem>
#include <future>
#include <optional>
#include <set>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/front.h"
#include "workers/simulator/objective.h"

namespace hjmad {

/// Leaves in the run's work/ folder only what the job wants kept, and points work/best at the best
/// evaluation's directory. Call it when no worker is evaluating. Never throws for a file's sake.
void tidy_work_directories(const Job& job, const std::filesystem::path& run_directory,
                           std::optional<std::int64_t> best_id, const Front& front = {},
                           const std::set<std::int64_t>& unfinished = {});

namespace workers {

/// Says which successes' directories are worth keeping: the best, or the front.
class Contest {
 public:
  explicit Contest(const Goal& goal);

  /// Whether this one is, so far. Adds the ids that it supersedes.
  bool enter(const Trial& trial, const Outcome& success, std::vector<std::int64_t>& superseded);

 private:
  const Goal& goal_;
  BestTracker best_;
  NondominatedSet front_;
  std::optional<std::int64_t> kept_best_;  ///< Unless it is on the front.
};

/// One worker's work directories. An evaluation runs in work/ID, or in the scratch folder, and is
/// kept as work/ID or work/ID.failed. Each worker keeps only its own best, or its own front, so
/// that the disk stays bounded without a word from the coordinator.
///
/// Several cases each have a folder in there. A worker cannot tell the best, and leaves that to
/// CaseDirectories.
class WorkDirectories {
 public:
  WorkDirectories(const Job& job, const WorkerContext& context);

  /// An empty directory, in place of anything that is left of this task.
  std::filesystem::path create(const Task& task);
  /// Whether the directory of this outcome is to be kept. Call it once for each task.
  bool judge(const Task& task, const Outcome& outcome);
  /// Moves the directory to where it stays, and returns that place.
  std::filesystem::path keep(const Task& task, bool ok);
  void discard(const Task& task) const;

 private:
  std::filesystem::path place(const std::filesystem::path& folder, const Task& task,
                              bool ok = true) const;

  const ObjectiveSpec& spec_;
  const Goal& goal_;
  std::filesystem::path kept_;
  std::filesystem::path active_;
  Contest contest_;
  std::vector<std::int64_t> superseded_;  ///< To be removed once their successor is in place.
};

/// The coordinator's part for a job with several cases. It removes the directories of the
/// evaluations that are not wanted, on another thread. The job must outlive it.
class CaseDirectories {
 public:
  CaseDirectories(const Job& job, const std::filesystem::path& run_directory);

  /// For each evaluation, once it counts.
  void take(const Sample& sample);
  /// Waits until all is removed.
  void finish();

 private:
  void start_removing();

  const ObjectiveSpec& spec_;
  bool several_cases_;
  std::filesystem::path kept_;
  Contest contest_;
  std::vector<std::int64_t> unwanted_;
  std::future<void> removing_;
};

}  // namespace workers
}  // namespace hjmad
