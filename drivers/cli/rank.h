#pragma once

#include <exception>

#include "drivers/cli/run_request.h"
#include "hjmad/launch/launch.h"
#include "workers/process/spawner.h"

namespace hjmad::cli {

/// Coordinates and evaluates, and returns the exit status.
int run_in_process(const RunRequest& request, const Job& job, Spawner& spawner);

/// All that a process does which a launcher has started. Returns the exit status.
int run_as_rank(const RunRequest& request, const Launch& launch);

/// Reports an error that ends a command, and returns the exit status. Under a launcher, every rank
/// has met the error, and only one reports it.
int report_once(const std::exception_ptr& error);

/// Seconds after which a silent rank is taken for lost. 0 if never.
double silence_limit();

}  // namespace hjmad::cli
