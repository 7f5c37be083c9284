#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample_table.h"
#include "workers/result/found.h"

namespace hjmad::workers {

/// A worker's remarks on its successes, which it leaves in the run's evidence/ folder.
class RemarkLog {
 public:
  RemarkLog(const Job& job, const std::filesystem::path& run_directory, int worker);

  void add(std::int64_t id, const Remarks& remarks);

 private:
  struct Steady {
    std::size_t length = 0;
    std::size_t times = 0;  ///< 0 once the length has changed.
  };

  std::filesystem::path file_;
  std::set<std::string> warned_;
  std::map<std::string, Steady> lengths_;
};

/// The coordinator's view of those. It notices when a table of a steady length comes back shorter.
class RemarkWatch {
 public:
  /// The job must outlive it.
  RemarkWatch(const Job& job, const std::filesystem::path& run_directory);

  /// The warnings that it has not given yet. The `last` look says whether the best is affected.
  std::vector<std::string> look(const SampleTable& samples, bool last);

 private:
  const Job& job_;
  std::filesystem::path folder_;
  std::set<std::string> told_;
};

}  // namespace hjmad::workers
