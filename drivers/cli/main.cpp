#include <csignal>
#include <iostream>

#include "drivers/cli/command_line.h"
#include "drivers/cli/console.h"
#include "drivers/cli/rank.h"

namespace hjmad::cli {

// Each subcommand has a file of its name.
void add_init(CommandLine&);
void add_convert(CommandLine&);
void add_check(CommandLine&);
void add_run(CommandLine&);
void add_resume(CommandLine&);
void add_submit(CommandLine&);
void add_stop(CommandLine&);
void add_status(CommandLine&);
void add_best(CommandLine&);
void add_front(CommandLine&);
void add_posterior(CommandLine&);
void add_report(CommandLine&);
void add_export(CommandLine&);

namespace {

int run_command(int argc, char** argv) {
  CommandLine command_line;
  // In the order of the help.
  add_init(command_line);
  add_convert(command_line);
  add_check(command_line);
  add_run(command_line);
  add_resume(command_line);
  add_submit(command_line);
  add_stop(command_line);
  add_status(command_line);
  add_best(command_line);
  add_front(command_line);
  add_posterior(command_line);
  add_report(command_line);
  add_export(command_line);
  const int status = command_line.run(argc, argv);
  if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    throw std::runtime_error("cannot write to standard output; is the disk full?");
  }
  return status;
}

}  // namespace
}  // namespace hjmad::cli

int main(int argc, char** argv) {
  using namespace hjmad;
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit is then an error like a full disk.
  try {
    return cli::run_command(argc, argv);
  } catch (...) {
    return cli::report_once(std::current_exception());
  }
}
