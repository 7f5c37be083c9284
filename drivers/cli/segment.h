#pragma once

#include <functional>

#include "drivers/cli/run_request.h"
#include "hjmad/coordinator/workers.h"

namespace hjmad::cli {

struct SegmentEnd {
  int status;      ///< To exit with.
  bool abandoned;  ///< Some worker is still evaluating.
};

/// Coordinates a run from its start or resumption to its next stop, and prints the summary.
/// `set_up_workers` is called once the run directory exists and is locked.
SegmentEnd run_segment(const RunRequest& request, const Job& job, Workers& workers,
                       const std::function<void()>& set_up_workers);

}  // namespace hjmad::cli
