#pragma once

#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/plan.h"

namespace hjmad::cli {

/// Adds the options that `run` and `resume` share, and the action that carries out the request:
/// as a launcher of ranks, as one of those ranks, or all in this process.
void add_execution(Command& command, const std::shared_ptr<RunRequest>& request);

}  // namespace hjmad::cli
