#include "drivers/cli/plan.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "drivers/cli/console.h"
#include "hjmad/import/import.h"
#include "hjmad/problem/errors.h"

namespace hjmad::cli {
namespace {

void require_unused(const std::filesystem::path& directory) {
  if (holds_run(directory)) {
    throw InputError(fmt::format(
        "{0} already holds a run. Go on with it with: hjmad resume {0}\nOr give another --out.",
        directory.string()));
  }
  // hjmad removes what it finds there.
  const std::filesystem::path work = directory / "work";
  std::error_code unreadable;
  if (std::filesystem::exists(work, unreadable) && !std::filesystem::is_empty(work, unreadable)) {
    throw InputError(
        fmt::format("{} is not empty, and hjmad needs it for work directories; give another --out",
                    work.string()));
  }
}

Run new_run(const RunRequest& request, const Job& job) {
  require_unused(request.directory);
  for (const std::string& name : unused_parameters(job)) {
    say(fmt::format("warning: the simulator never gets '{}'; see: hjmad check", name));
  }
  Run run;
  run.setup = setup_of(job, request.directory);
  if (request.job.max_evaluations) run.setup.max_evaluations = request.job.max_evaluations;
  if (!request.start_from.empty()) {
    Imported imported = import_samples(request.start_from, job);
    say(imported.notices);
    run.search.samples = std::move(imported.samples);
  }
  return run;
}

/// Sets the record aside, and starts one that takes over what fits the job.
Run successor_of(const Run& run, const Resumption& plan, const Job& job, RunStore& store) {
  const SampleTable& samples = run.search.samples;
  Run next;
  next.setup = plan.setup;
  if (samples.size() == 0) return next;
  if (samples.size() > samples.failures()) {
    Imported carried = carry_over(samples, plan.earlier_job, job);
    say(carried.notices);
    next.search.samples = std::move(carried.samples);
    if (auto& budget = next.setup.max_evaluations) {
      budget = std::max<std::int64_t>(0, *budget - samples.evaluations());
      say(fmt::format("evaluations count from 0 again, and {} are left of the budget", *budget));
    }
  }
  store.begin(run, plan.earlier_job.space, plan.earlier_job.goal);
  say(fmt::format("the run so far is kept in {}",
                  store.replace_record(next, job.space, job.goal).string()));
  return next;
}

Run stored_run(const RunRequest& request, const Job& job, RunStore& store) {
  LoadedRun loaded = store.load();
  say(loaded.notices);
  Run& run = loaded.run;
  const Resumption plan = plan_resumption(run, job, request.directory, request.job);
  say(plan.notices);
  if (plan.record == Resumption::Record::does_not_hold) return successor_of(run, plan, job, store);
  if (plan.record == Resumption::Record::samples_hold) run.search.forget_method();
  run.setup = plan.setup;
  return std::move(run);
}

}  // namespace

Preview preview(const RunRequest& request) {
  if (request.fresh) {
    Job job = read_job(request.job.job_file);
    require_unused(request.directory);
    return {std::move(job), {}};
  }
  const Run run = load_outline(request.directory);
  Preview result{current_job(run.setup, request.directory, request.job), {}};
  if (!run.segments.empty()) result.earlier_workers = run.segments.back().workers;
  return result;
}

Run prepare_run(const RunRequest& request, const Job& job, RunStore& store) {
  return request.fresh ? new_run(request, job) : stored_run(request, job, store);
}

}  // namespace hjmad::cli
