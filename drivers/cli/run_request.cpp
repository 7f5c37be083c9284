#include "drivers/cli/run_request.h"

#include <utility>

#include "drivers/cli/console.h"

namespace hjmad::cli {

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
  const Notify notify = [](const std::string& notice) { say(notice); };
  if (!request.fresh) return resumed_run(job, store, request.job, notify);
  Run run = new_run(job, request.directory, request.start_from, notify);
  if (request.job.max_evaluations) run.setup.max_evaluations = request.job.max_evaluations;
  return run;
}

}  // namespace hjmad::cli
