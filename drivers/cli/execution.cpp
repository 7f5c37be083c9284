#include "drivers/cli/execution.h"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/cli/launcher.h"
#include "drivers/cli/rank.h"
#include "drivers/cli/signals.h"
#include "hjmad/coordinator/workers.h"
#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"

namespace hjmad::cli {
namespace {

std::int64_t ranks_per_worker(const Job& job) {
  return static_cast<std::int64_t>(job.objective.ranks_per_worker.value_or(1));
}

std::int64_t default_workers(const Preview& seen) {
  const std::int64_t fit =
      std::max<std::int64_t>(1, available_slots() / ranks_per_worker(seen.job));
  const std::int64_t workers = std::min(fit, seen.earlier_workers.value_or(fit));
  return workers == 1 && !seen.job.objective.ranks_per_worker ? 0 : workers;
}

int execute(const RunRequest& request) {
  request.job.check();
  const Launch launch = Launch::detect();
  catch_signals();
  if (launch.has_ranks()) return run_as_rank(request, launch);

  const Preview seen = preview(request);
  const std::int64_t workers = request.workers.value_or(default_workers(seen));
  if (workers == 0) {
    Spawner spawner;
    return run_in_process(request, seen.job, spawner);
  }
  constexpr std::int64_t most_ranks = 100'000;
  if (workers > most_ranks / ranks_per_worker(seen.job)) {
    throw InputError(
        fmt::format("--workers is {}; hjmad starts at most {} ranks", workers, most_ranks));
  }
  return relaunch({.ranks = 1 + workers * ranks_per_worker(seen.job),
                   .outlast_losses = silence_limit() > 0,
                   .needs_fabric = ranks_per_worker(seen.job) > 1},
                  request.directory);
}

}  // namespace

void add_start_options(Command& command, RunRequest& request) {
  command.option("--start-from", "OTHER", request.start_from,
                 "Take the evaluations of a run directory or an exported CSV file");
}

void add_resume_options(Command& command, RunRequest& request) {
  command.flag("--retry-failed", request.retry_failed, "Evaluate the points that failed again")
      .option("--job", "JOB", request.job.job_file, "The job file, if it has moved")
      .flag("--accept-changes", request.job.accept_changes,
            "Go on although the parameters or the objective were edited")
      .flag("--stored-job", request.job.stored_job, "Ignore edits to the job file");
}

void add_execution(Command& command, const std::shared_ptr<RunRequest>& request) {
  const auto time_limit = std::make_shared<std::optional<std::string>>();
  command
      .option(
          "-w,--workers", request->workers, 0,
          "Evaluations at a time; 0 evaluates in this process. Default: one per CPU, or as before")
      .option("--max-evaluations", request->job.max_evaluations, 1,
              "The run's total budget, in place of the job's")
      .option("--time-limit", "TIME", *time_limit,
              "Stop within this time, such as 8h, and exit with 75 if unfinished")
      .action([request, time_limit] {
        if (*time_limit) request->deadline = Workers::clock() + parse_duration(**time_limit);
        return execute(*request);
      });
}

}  // namespace hjmad::cli
