#include "hjmad/resume/opening.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/import/import.h"
#include "hjmad/job/narrow_fields.h"
#include "hjmad/method/allowed.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "hjmad/resume/job_changes.h"

namespace hjmad {
namespace {

/// Sets the record aside, and starts one that takes over what fits the job.
Run successor_of(const Run& run, const Resumption& plan, const Job& job, RunStore& store,
                 const Notify& notify) {
  const SampleTable& samples = run.search.samples;
  Run next;
  next.setup = plan.setup;
  if (samples.size() == 0) return next;
  if (samples.size() > samples.failures()) {
    Imported carried = carry_over(samples, plan.earlier_job, job);
    std::ranges::for_each(carried.notices, notify);
    next.search.samples = std::move(carried.samples);
    if (auto& budget = next.setup.max_evaluations) {
      budget = std::max<std::int64_t>(0, *budget - samples.evaluations());
      notify(fmt::format("evaluations count from 0 again, and {} are left of the budget", *budget));
    }
  }
  store.begin(run, plan.earlier_job.space, plan.earlier_job.goal);
  notify(fmt::format("the run so far is kept in {}",
                     store.replace_record(next, job.space, job.goal).string()));
  return next;
}

/// Sets the record aside, and goes on with the same evaluations as the job values them. Returns
/// whether that could be done.
bool judge_in_place(Run& run, const Resumption& plan, const Job& job, RunStore& store,
                    const Notify& notify) {
  std::optional<Imported> judged = judge_again(run.search.samples, plan.earlier_job, job);
  // Failures alone may be those of a simulator that the edit has mended.
  if (!judged || (judged->samples.size() == judged->samples.failures() && run.unfinished.empty()))
    return false;
  std::ranges::for_each(judged->notices, notify);
  store.begin(run, plan.earlier_job.space, plan.earlier_job.goal);
  run.setup = plan.setup;
  run.search.samples = std::move(judged->samples);
  run.search.forget_method();
  run.stop_reason.reset();
  notify(fmt::format("the earlier values are kept in {}",
                     store.replace_record(run, job.space, job.goal).string()));
  return true;
}

Search restored_search(SearchRecord record, const Job& job, std::size_t workers,
                       const Notify& notify) {
  try {
    return {job.space, job.goal, job.method, workers, record};
  } catch (const std::runtime_error& error) {
    if (record.state.empty()) throw;
    notify(fmt::format(
        "the method's state is of no use ({}); the search begins anew from the evaluations",
        error.what()));
    record.forget_method();
    return {job.space, job.goal, job.method, workers, std::move(record)};
  }
}

}  // namespace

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

Run new_run(const Job& job, const std::filesystem::path& directory,
            const std::filesystem::path& start_from, const Notify& notify) {
  require_unused(directory);
  std::ranges::for_each(stray_placeholders(job), notify);
  std::ranges::for_each(narrow_fields(job), notify);
  for (const std::string& name : unused_parameters(job)) {
    notify(fmt::format("warning: the simulator never gets '{}'; see: hjmad check", name));
  }
  if (const auto moved = start_notice(job.space)) notify(*moved);
  Run run;
  run.setup = setup_of(job, directory);
  if (!start_from.empty()) {
    Imported imported = import_samples(start_from, job);
    std::ranges::for_each(imported.notices, notify);
    run.search.samples = std::move(imported.samples);
  }
  return run;
}

Run resumed_run(const Job& job, RunStore& store, const ResumeOptions& options,
                const Notify& notify) {
  LoadedRun loaded = store.load();
  std::ranges::for_each(loaded.notices, notify);
  Run& run = loaded.run;
  const Resumption plan = plan_resumption(run, job, store.directory(), options);
  std::ranges::for_each(plan.notices, notify);
  std::ranges::for_each(stray_placeholders(job), notify);
  bool anew = plan.record == Resumption::Record::samples_hold;
  if (!plan.cases_hold && !run.unfinished.empty()) {
    notify(fmt::format("the finished cases of {} are of no use after this edit",
                       wording::count(std::ssize(run.unfinished), "unfinished evaluation")));
    run.unfinished.clear();
    run.search.begun.clear();
    anew = true;
  }
  if (plan.record == Resumption::Record::outputs_hold &&
      judge_in_place(run, plan, job, store, notify))
    return std::move(run);
  if (plan.record >= Resumption::Record::outputs_hold)
    return successor_of(run, plan, job, store, notify);
  if (anew) run.search.forget_method();
  run.setup = plan.setup;
  return std::move(run);
}

bool stays_finished(const Run& run, const RunSetup& before, const Job& job) {
  if (!run.stop_reason || !is_finished(*run.stop_reason)) return false;
  const Job earlier = parse_job(before.job_text, before.job_file, before.fit);
  return before.max_evaluations == run.setup.max_evaluations && earlier.stop == job.stop &&
         earlier.method == job.method && earlier.space == job.space &&
         fit_changes(earlier.goal.fit, job.goal.fit).empty();
}

Search open_search(Run& run, const Job& job, int workers, bool retry_failed, const Notify& notify) {
  if (run.segments.empty()) run.setup.planned_workers = workers;
  const auto planned = static_cast<std::size_t>(
      job.method.schedule == Schedule::async ? workers : run.setup.planned_workers);
  Search search = restored_search(std::exchange(run.search, {}), job, planned, notify);
  if (retry_failed || !search.best()) search.retry_failures();
  return search;
}

}  // namespace hjmad
