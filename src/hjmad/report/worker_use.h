#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/report/run_view.h"

namespace hjmad {

/// Where the workers' time went. Times are in seconds, summed over the workers.
struct WorkerUse {
  double available = 0;
  double busy = 0;         ///< In evaluations that finished.
  double waiting = 0;      ///< Done with a batch, while others were not.
  double unused = 0;       ///< Given no point of a batch.
  std::int64_t cases = 1;  ///< The means count each as an evaluation.
  std::int64_t most_workers = 1;
  double mean_evaluation = 0;
  double mean_batch = 0;  ///< In points; 0 under the async schedule.

  double share(double seconds) const { return available > 0 ? seconds / available : 0; }
};

WorkerUse measure_worker_use(const RunView& view);

/// If the batch schedule wastes the workers: how much, and what to set.
std::optional<std::string> batch_advice(const WorkerUse& use);

/// The incidents that are losses of a worker.
std::vector<Incident> lost_workers(const Run& run);

/// Such as "2 workers were lost". Empty if none was.
std::string losses_clause(const Run& run);

}  // namespace hjmad
