#include <fmt/format.h>

#include <iostream>
#include <map>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/console.h"
#include "drivers/cli/execution.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "hjmad/slurm/overrides.h"
#include "hjmad/slurm/script.h"
#include "hjmad/slurm/submission.h"

namespace hjmad::cli {
namespace {

namespace fs = std::filesystem;

struct SubmitArguments {
  fs::path target;
  RunRequest request;
  bool dry_run = false;
  std::map<std::string, std::vector<std::string>> flags;  ///< By the key of [slurm].
};

RunRequest request_of(const SubmitArguments& given) {
  RunRequest request = given.request;
  ResumeOptions& job = request.job;
  request.fresh = !fs::is_directory(given.target);
  if (!request.fresh) {
    if (!request.directory.empty() || !request.start_from.empty()) {
      throw InputError("--out and --start-from are for a new run; give a job file, or drop them");
    }
    job.check();
    request.directory = given.target;
    return request;
  }
  if (request.directory.empty()) {
    throw InputError(fmt::format("{} is not a run directory. For a job file, give --out DIR",
                                 given.target.string()));
  }
  if (request.retry_failed || job.stored_job || job.accept_changes || !job.job_file.empty()) {
    throw InputError(
        "--retry-failed, --job, --accept-changes and --stored-job are for a run that exists; give "
        "its directory, or drop them");
  }
  if (holds_run(request.directory)) {
    throw InputError(fmt::format(
        "{0} already holds a run. Go on with it with: hjmad submit {0}\nOr give another --out.",
        wording::path_argument(request.directory)));
  }
  job.job_file = given.target;
  return request;
}

slurm::Overrides overrides_of(const SubmitArguments& given, const RunRequest& request,
                              const Job& job) {
  const slurm::SubmissionFiles files{request.directory};
  slurm::Overrides overrides(job.slurm, request.fresh ? fs::path() : files.flags());
  for (const auto& [key, values] : given.flags) overrides.give(key, values);
  if (request.workers) {
    if (!given.flags.at("tasks").empty()) throw InputError("give --workers or --tasks, not both");
    overrides.give("tasks", {""});
    const std::int64_t tasks = slurm::tasks_for(*request.workers, overrides.settings(), job);
    overrides.give("tasks", {std::to_string(tasks)});
  }
  return overrides;
}

/// Takes the job's edits and the new budget into the run. Returns whether there is work left.
bool store_request(const RunRequest& request, const Job& job) {
  RunStore store(request.directory);
  const RunSetup before = request.fresh ? RunSetup() : load_outline(request.directory).setup;
  Run run = prepare_run(request, job, store);
  if (!request.retry_failed && stays_finished(run, before, job)) return false;
  // While it waits, it is neither finished nor failed.
  if (run.stop_reason) run.stop_reason = StopReason::interrupted;
  store.begin(run, job.space, job.goal);
  return true;
}

/// Removes a new run that never got a job, so that the same command can be given again.
void discard_new_run(const fs::path& directory, bool made) {
  const RunFiles run{directory};
  const slurm::SubmissionFiles files{directory};
  std::error_code ignored;
  for (const fs::path& path : {run.checkpoint(), run.previous(), run.journal(), files.script(),
                               files.allocations(), files.flags(), files.folder()}) {
    fs::remove(path, ignored);
  }
  if (made) fs::remove(directory, ignored);
}

void announce(const slurm::Submitted& submitted, const slurm::ScriptPlan& plan,
              const fs::path& directory) {
  if (!submitted.remarks.empty()) std::cerr << submitted.remarks << '\n';
  const std::string name = wording::path_argument(directory);
  const fs::path log = directory / slurm::log_name(plan, submitted.id);
  std::cout << fmt::format(
      "Submitted batch job {}\n{}\n\nNext:\n"
      "  hjmad status {}   see where it stands\n"
      "  hjmad stop {}     end it cleanly\n"
      "  tail -F {}\n",
      submitted.id.number, slurm::describe(plan), name, name, wording::path_argument(log));
}

int submit(const SubmitArguments& given) {
  const RunRequest request = request_of(given);
  const Job job = preview(request).job;
  const slurm::Overrides overrides = overrides_of(given, request, job);
  slurm::ScriptPlan plan = slurm::plan_script(job, overrides.settings(), request.directory);
  plan.program = fs::read_symlink("/proc/self/exe");
  plan.retry_failed = request.retry_failed;
  if (given.dry_run) {
    if (!request.fresh) {
      say(plan_resumption(load_run(request.directory).run, job, request.directory, request.job)
              .notices);
    }
    std::cout << slurm::batch_script(plan);
    return exit_status::finished;
  }

  const bool made = !fs::exists(request.directory);
  bool ours = false;
  try {
    const slurm::SubmissionLock lock(request.directory);
    ours = request.fresh && !holds_run(request.directory);
    if (!store_request(request, job)) {
      say(request.directory.string() +
          " is finished, so nothing was submitted; to search further, raise --max-evaluations");
      return exit_status::finished;
    }
    const slurm::Submitted submitted = slurm::submit_run(
        plan.run_directory, slurm::batch_script(plan), slurm::directives_of(plan));
    ours = false;
    announce(submitted, plan, request.directory);
    overrides.save(slurm::SubmissionFiles{request.directory}.flags());
  } catch (...) {
    if (ours) discard_new_run(request.directory, made);
    throw;
  }
  return exit_status::finished;
}

}  // namespace

void add_submit(CommandLine& command_line) {
  const auto given = std::make_shared<SubmitArguments>();
  RunRequest& request = given->request;
  Command command = command_line.add("submit", "Have Slurm run a job, or resume a run, to its end");
  command.argument("JOB|DIR", given->target, "A job file, or the directory of a run to go on with")
      .option("-o,--out", "DIR", request.directory, "The run directory to make, for a job file")
      .flag("--dry-run", given->dry_run, "Print the batch script, and change nothing")
      .option("--max-evaluations", request.job.max_evaluations, 1,
              "The run's total budget, in place of the job's")
      .option("-w,--workers", request.workers, 0, "Ask for the tasks that so many workers need");
  for (const SlurmKey& key : slurm_keys()) {
    command.option(key.flag, key.label, given->flags[key.name], key.help);
  }
  add_start_options(command, request);
  add_resume_options(command, request);
  command.action([given] { return submit(*given); });
}

}  // namespace hjmad::cli
