#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/execution.h"

namespace hjmad::cli {

void add_resume(CommandLine& command_line) {
  const auto request = std::make_shared<RunRequest>();
  Command command = command_line.add("resume", "Go on with a stopped, killed or finished run");
  command.argument("DIR", request->directory, "The run directory")
      .flag("--retry-failed", request->retry_failed, "Evaluate the points that failed again")
      .option("--job", "JOB", request->job.job_file, "The job file, if it has moved")
      .flag("--accept-changes", request->job.accept_changes,
            "Go on although the parameters or the objective were edited")
      .flag("--stored-job", request->job.stored_job, "Ignore edits to the job file");
  add_execution(command, request);
}

}  // namespace hjmad::cli
