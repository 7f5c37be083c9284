#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/job/protocol_files.h"
#include "hjmad/problem/sample.h"
#include "workers/result/results.h"
#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// Talks to a command as Dakota or NOMAD would. The job must outlive it.
class Exchange {
 public:
  /// `part` is the job of one case, and both must outlive this.
  Exchange(const Job& job, const Job& part);

  /// Writes the point as the protocol has it. Does nothing without one.
  void write(std::span<const double> point, std::int64_t eval_id,
             const std::filesystem::path& directory) const;
  /// Reads what one run gave. A success holds the values only after an attempt's last run.
  Outcome read(const Attempt& attempt, Results& results);

 private:
  const Job& job_;
  const Job& part_;
  const CommandSpec& command_;
  std::vector<std::string> labels_;
  std::vector<std::vector<std::string>> numbers_;  ///< Of each run of the attempt.
};

}  // namespace hjmad::workers
