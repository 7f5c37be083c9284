#include <fmt/format.h>

#include <chrono>
#include <memory>
#include <thread>

#include "drivers/cli/command_line.h"
#include "drivers/cli/console.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "hjmad/slurm/submission.h"
#include "hjmad/store/run_directory.h"

namespace hjmad::cli {
namespace {

struct StopArguments {
  std::filesystem::path directory;
  bool now = false;
  bool no_wait = false;
  bool requeue = false;
};

void stop_coordinator(const Holder& holder, const StopArguments& arguments) {
  const StopRequest gentle = arguments.requeue ? StopRequest::time_limit : StopRequest::stop;
  request_stop(holder, arguments.now ? StopRequest::stop_now : gentle);
  say(fmt::format("asked {} to stop{}", holder.describe(),
                  arguments.now       ? ""
                  : arguments.requeue ? " for now"
                                      : " after the evaluations in flight (--now abandons them)"));
  if (arguments.no_wait) return;
  for (std::optional live = holder; live && live->file == holder.file;
       live = live_holder(arguments.directory)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

int stop_run(const StopArguments& arguments) {
  const std::filesystem::path& directory = arguments.directory;
  if (arguments.now && arguments.requeue) throw InputError("give --now or --requeue, not both");
  if (!arguments.requeue) slurm::forbid_allocations(directory);
  const std::optional<Holder> holder = live_holder(directory);
  if (holder) {
    stop_coordinator(*holder, arguments);
  } else {
    load_outline(directory);  // Says so if there is no run at all.
  }
  const slurm::Withdrawal job =
      arguments.requeue ? slurm::Withdrawal()
                        : slurm::withdraw_job(directory, holder.has_value(), !arguments.no_wait);
  if (!job.notice.empty()) say(job.notice);
  if (!holder && job.notice.empty()) {
    say(directory.string() + " is not running");
  } else if (!arguments.no_wait && !arguments.requeue) {
    say(fmt::format("stopped; go on with: hjmad {} {}", job.submitted ? "submit" : "resume",
                    wording::path_argument(directory)));
  }
  return exit_status::finished;
}

}  // namespace

void add_stop(CommandLine& command_line) {
  const auto arguments = std::make_shared<StopArguments>();
  command_line.add("stop", "End a run cleanly, from any shell or node")
      .argument("DIR", arguments->directory, "The run directory")
      .flag("--now", arguments->now, "Abandon the evaluations in flight")
      .flag("--requeue", arguments->requeue,
            "Stop as at a time limit, so that a submitted run goes on in a new allocation")
      .flag("--no-wait", arguments->no_wait, "Return without waiting for the run to end")
      .action([arguments] { return stop_run(*arguments); });
}

}  // namespace hjmad::cli
