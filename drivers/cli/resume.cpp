#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/execution.h"

namespace hjmad::cli {

void add_resume(CommandLine& command_line) {
  const auto request = std::make_shared<RunRequest>();
  Command command = command_line.add("resume", "Go on with a stopped, killed or finished run");
  command.argument("DIR", request->directory, "The run directory");
  add_resume_options(command, *request);
  add_execution(command, request);
}

}  // namespace hjmad::cli
