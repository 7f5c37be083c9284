#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/store/run.h"
#include "workers/simulator/evidence.h"
#include "workers/simulator/remarks.h"
#include "workers/used_files.h"

namespace hjmad::cli {

/// What the coordinator can see of the simulator's files: changes to those of the job, the
/// workers' remarks on its output, and successes that later evaluations show to have failed.
class FileChecks {
 public:
  /// Warns of doubtful lines in the data, and of the changes since the run last started. The job
  /// must outlive it.
  FileChecks(const Job& job, const std::filesystem::path& directory, const Run& run);

  /// Call it often. It looks ever more seldom, and always if `last`. Returns warnings.
  std::vector<std::string> look(const SampleTable& samples, bool last = false);
  /// Whether a look has found successes to withdraw.
  bool any_refuted() const { return any_refuted_; }
  /// Turns them into failures, which it returns, and has the method begin anew without them.
  std::vector<Sample> withdraw(Run& run);

 private:
  workers::UsedFiles used_files_;
  workers::Hindsight hindsight_;
  workers::RemarkWatch remarks_;
  std::int64_t evaluations_before_;
  std::int64_t looked_after_ = 0;  ///< So many new evaluations.
  std::chrono::steady_clock::time_point next_hindsight_;
  bool any_refuted_ = false;
};

}  // namespace hjmad::cli
