#pragma once

#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/run_request.h"

namespace hjmad::cli {

/// The options that `submit` shares with `run`, and with `resume`.
void add_start_options(Command& command, RunRequest& request);
void add_resume_options(Command& command, RunRequest& request);

/// Adds the options that `run` and `resume` share, and the action that carries out the request:
/// as a launcher of ranks, as one of those ranks, or all in this process.
void add_execution(Command& command, const std::shared_ptr<RunRequest>& request);

}  // namespace hjmad::cli
