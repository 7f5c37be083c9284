#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/execution.h"

namespace hjmad::cli {

void add_run(CommandLine& command_line) {
  const auto request = std::make_shared<RunRequest>(RunRequest{.fresh = true});
  Command command = command_line.add("run", "Start a run of a job");
  command.argument("JOB", request->job.job_file, "The job file")
      .option("-o,--out", "DIR", request->directory, "The run directory to make", true);
  add_start_options(command, *request);
  add_execution(command, request);
}

}  // namespace hjmad::cli
