#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include "hjmad/job/job.h"
#include "hjmad/problem/front.h"
#include "workers/simulator/objective.h"

namespace hjmad {

/// Leaves in the run's work/ folder only what the job wants kept, and points work/best at the best
/// evaluation's directory. Call it when no worker is evaluating. Never throws for a file's sake.
void tidy_work_directories(const Job& job, const std::filesystem::path& run_directory,
                           std::optional<std::int64_t> best_id, const Front& front = {});

namespace workers {

/// One worker's work directories. An evaluation runs in work/ID, or in the scratch folder, and is
/// kept as work/ID or work/ID.failed. Each worker keeps only its own best, or its own front, so
/// that the disk stays bounded without a word from the coordinator.
class WorkDirectories {
 public:
  WorkDirectories(const Job& job, const WorkerContext& context);

  /// An empty directory, in place of anything that is left of this id.
  std::filesystem::path create(std::int64_t id);
  /// Whether the directory of this outcome is to be kept. Call it once for each evaluation.
  bool judge(const Trial& trial, const Outcome& outcome);
  /// Moves the directory to where it stays, and returns that place.
  std::filesystem::path keep(std::int64_t id, bool ok);
  void discard(std::int64_t id) const;

 private:
  const ObjectiveSpec& spec_;
  const Goal& goal_;
  std::filesystem::path kept_;
  std::filesystem::path active_;
  BestTracker best_;
  NondominatedSet front_;
  std::optional<std::int64_t> kept_best_;  ///< Unless it is on the front.
  std::vector<std::int64_t> superseded_;   ///< To be removed once their successor is in place.
};

}  // namespace workers
}  // namespace hjmad
