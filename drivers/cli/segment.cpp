#include "drivers/cli/segment.h"

#include <fmt/format.h>

#include <cstdio>
#include <cstdlib>
#include <set>
#include <system_error>
#include <utility>

#include "drivers/cli/console.h"
#include "drivers/cli/file_checks.h"
#include "drivers/cli/progress.h"
#include "drivers/cli/signals.h"
#include "hjmad/coordinator/recorder.h"
#include "hjmad/report/summary.h"
#include "hjmad/slurm/submission.h"
#include "workers/directory/work_directory.h"
#include "workers/template_copies.h"

namespace hjmad::cli {
namespace {

/// A recorder with a user who watches and sends signals.
class WatchedRecorder final : public Recorder {
 public:
  WatchedRecorder(RunStore& store, const Run& run, const Search& search, int workers,
                  Progress& progress, FileChecks& files, workers::CaseDirectories& directories)
      : Recorder(store, run, search, workers),
        progress_(progress),
        files_(files),
        directories_(directories) {}

  void record(const Sample& sample) override {
    Recorder::record(sample);
    progress_.note(sample);
    directories_.take(sample);
  }

  void notify(const std::string& notice) override {
    progress_.clear();
    say(notice);
  }

  std::optional<StopOrder> order() override {
    const auto signalled = order_for(signalled_request());
    const auto requested = Recorder::order();
    if (!signalled && !requested && files_.any_refuted()) return StopOrder{StopReason::requested};
    return requested && !(signalled && signalled->abandon) ? requested : signalled;
  }

  void show(const Search& search, const Activity& activity) override {
    look_at_files(search, false);
    if (!files_.any_refuted()) progress_.show(search, activity);
  }

  void look_at_files(const Search& search, bool last) {
    const std::vector<std::string> warnings = files_.look(search.samples(), last);
    if (!warnings.empty()) progress_.clear();
    say(warnings);
  }

 private:
  Progress& progress_;
  FileChecks& files_;
  workers::CaseDirectories& directories_;
};

void introduce(const RunRequest& request, const Search& search, const StopRules& stop,
               int workers) {
  const std::size_t parameters = search.space().dimension();
  const std::int64_t made = search.samples().evaluations();
  say(fmt::format(
      "{} {}{}: {} parameter{}, {}{} worker{}{}{}", request.fresh ? "starting" : "resuming",
      request.directory.string(), made > 0 ? fmt::format(" after {} evaluations", made) : "",
      parameters, parameters == 1 ? "" : "s",
      search.goal().several_cases() ? fmt::format("{} cases, ", search.goal().cases.size()) : "",
      workers, workers == 1 ? "" : "s",
      stop.max_evaluations ? fmt::format(", a budget of {}", *stop.max_evaluations) : "",
      !stop.converged ? ""
      : search.seeks_posterior()
          ? ", until the posterior has settled"
          : fmt::format(", until {} convergence", to_string(*stop.converged))));
}

/// For when the run directory cannot be written.
void save_what_is_left(const RunStore& store) {
  const std::string directory = store.directory().string();
  try {
    if (const auto rescued = store.rescue_unwritten()) {
      say(
          fmt::format("the last results could not be written, and are in {0} instead. Add them "
                      "once there is room: cat {0} >> {1}/journal",
                      rescued->string(), directory));
    }
  } catch (const std::exception&) {
    say("the last results could not be written anywhere, and will be evaluated again");
  }
  say("the run is intact; mend the cause, and go on with: hjmad resume " + directory);
}

/// Writes the last checkpoint, and tells the user how the run ended.
int conclude(const Job& job, RunStore& store, Recorder& recorder, const Search& search,
             const Coordinator::Ending& ending) {
  int status = is_finished(ending.reason) ? exit_status::finished : exit_status::resumable;
  if (ending.error) status = report(ending.error);
  Run run;
  try {
    run = recorder.finish(search, ending);
  } catch (const StoreError&) {
    if (ending.reason != StopReason::error) report(std::current_exception());
    save_what_is_left(store);
    return exit_status::other;
  }
  RunView view(store.directory(), std::move(run));
  view.submitted = std::getenv("SLURM_JOB_ID") != nullptr &&
                   std::filesystem::exists(slurm::SubmissionFiles{store.directory()}.script());
  std::set<std::int64_t> unfinished;
  for (const auto& [id, cases] : view.run.unfinished) unfinished.insert(id);
  tidy_work_directories(job, std::filesystem::canonical(store.directory()),
                        view.best ? std::optional(view.best->id) : std::nullopt, view.front,
                        unfinished);
  if (view.best || !ending.error) {
    std::fputs(summary_text(view).c_str(), stdout);
  } else {
    say("mend the cause, and try again with: hjmad resume " + store.directory().string());
  }
  return status;
}

}  // namespace

SegmentEnd run_segment(const RunRequest& request, const Job& job, Workers& workers,
                       const std::function<void()>& set_up_workers) {
  RunStore store(request.directory);
  Run run = prepare_run(request, job, store);
  set_up_workers();
  try {
    keep_template_copies(job, request.directory);
  } catch (const std::system_error& error) {
    say(fmt::format("warning: the run keeps no copy of its templates: {}", error.what()));
  }
  FileChecks files(job, request.directory, run);
  // It goes round again if some successes turn out to have been failures.
  for (bool first = true;; first = false) {
    const std::vector<Sample> withdrawn = files.withdraw(run);
    Search search = open_search(run, job, workers.size(), first && request.retry_failed,
                                [](const std::string& notice) { say(notice); });

    Coordinator::Options options{.stop = job.stop,
                                 .elapsed_before = run.elapsed(),
                                 .expect_outages = true,
                                 .incidents = run.incidents,
                                 .unfinished = run.unfinished};
    options.stop.max_evaluations = run.setup.max_evaluations;
    if (run.setup.past_convergence) options.stop.converged.reset();
    if (first) introduce(request, search, options.stop, workers.size());
    Progress progress(options.stop, search, run.elapsed());
    workers::CaseDirectories directories(job, request.directory);
    WatchedRecorder recorder(store, run, search, workers.size(), progress, files, directories);
    for (const Sample& sample : withdrawn) recorder.Recorder::record(sample);
    recorder.commit();
    if (request.deadline) options.time_limit = *request.deadline - workers.now();

    const Coordinator::Ending ending = Coordinator(search, workers, recorder, options).run();
    progress.clear();
    directories.finish();
    recorder.look_at_files(search, true);
    if (!files.any_refuted() || ending.error || ending.abandoned > 0) {
      if (files.any_refuted())
        say("warning: some results below rest on a failed simulation; a resume withdraws them");
      return {conclude(job, store, recorder, search, ending), ending.abandoned > 0};
    }
    recorder.finish(search, ending);
    run = store.load().run;
  }
}

}  // namespace hjmad::cli
