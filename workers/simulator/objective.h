#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <ostream>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample.h"
#include "workers/process/spawner.h"

namespace hjmad {

/// Where an objective runs.
struct WorkerContext {
  Spawner* spawner = nullptr;
  std::filesystem::path run_directory{};  ///< Absolute. Work directories go in its work/ folder.
  int worker = 0;                         ///< From 1; 0 is the coordinator itself.
  int local_worker = 0;                   ///< Place among the workers on this host, from 0.
  int local_workers = 1;
  /// The Fortran handle of the worker's communicator, when the job sets ranks_per_worker. Every
  /// rank of it makes the objective and evaluates each task; the outcome of its rank 0 counts.
  std::optional<int> communicator{};
  /// If set, the command, its directory and its output are shown here, for `hjmad check`.
  std::ostream* transcript = nullptr;
};

class Objective {
 public:
  virtual ~Objective() = default;

  /// Simulates one case of one point, with the job's time-out and retries. A simulator's failure is
  /// an outcome. It throws only when hjmad itself cannot go on, as on a full disk.
  virtual Outcome evaluate(const Task& task) = 0;
};

}  // namespace hjmad
