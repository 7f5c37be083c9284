#include <fmt/core.h>

#include <chrono>
#include <memory>
#include <thread>

#include "drivers/cli/command_line.h"
#include "drivers/cli/console.h"
#include "hjmad/store/run_directory.h"

namespace hjmad::cli {
namespace {

struct StopArguments {
  std::filesystem::path directory;
  bool now = false;
  bool no_wait = false;
};

int stop_run(const StopArguments& arguments) {
  const std::string name = arguments.directory.string();
  const std::optional<Holder> holder = live_holder(arguments.directory);
  if (!holder) {
    load_outline(arguments.directory);  // Says so if there is no run at all.
    say(name + " is not running");
    return exit_status::finished;
  }
  request_stop(*holder, arguments.now ? StopRequest::stop_now : StopRequest::stop);
  say(fmt::format("asked {} to stop{}", holder->describe(),
                  arguments.now ? "" : " after the evaluations in flight (--now abandons them)"));
  if (arguments.no_wait) return exit_status::finished;
  for (auto live = holder; live && live->file == holder->file;
       live = live_holder(arguments.directory)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
  say("stopped; go on with: hjmad resume " + name);
  return exit_status::finished;
}

}  // namespace

void add_stop(CommandLine& command_line) {
  const auto arguments = std::make_shared<StopArguments>();
  command_line.add("stop", "End a run cleanly, from any shell or node")
      .argument("DIR", arguments->directory, "The run directory")
      .flag("--now", arguments->now, "Abandon the evaluations in flight")
      .flag("--no-wait", arguments->no_wait, "Return without waiting for the run to end")
      .action([arguments] { return stop_run(*arguments); });
}

}  // namespace hjmad::cli
