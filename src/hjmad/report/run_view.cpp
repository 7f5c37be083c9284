#include "hjmad/report/run_view.h"

#include <array>
#include <utility>

#include "hjmad/store/run_directory.h"

namespace hjmad {
namespace {

RunState state_of(const Run& run, bool held) {
  if (held) return RunState::running;
  if (!run.stop_reason) return run.segments.empty() ? RunState::pending : RunState::killed;
  if (is_finished(*run.stop_reason)) return RunState::finished;
  const bool failed =
      run.stop_reason == StopReason::objective_failed || run.stop_reason == StopReason::error;
  return failed ? RunState::failed : RunState::stopped;
}

}  // namespace

std::string_view to_string(RunState state) {
  constexpr std::array<std::string_view, 6> names{"pending", "running", "finished",
                                                  "stopped", "killed",  "failed"};
  return names.at(static_cast<std::size_t>(state));
}

RunView::RunView(std::filesystem::path run_directory, Run stored, std::optional<Holder> coordinator)
    : directory(std::move(run_directory)),
      run(std::move(stored)),
      job(parse_job(run.setup.job_text, run.setup.job_file, run.setup.fit)),
      holder(std::move(coordinator)),
      state(state_of(run, holder.has_value())),
      front(find_front(run.search.samples, job.goal)),
      best(front.empty() ? find_best(run.search.samples, job.goal) : front.compromise()) {
  job.stop.max_evaluations = run.setup.max_evaluations;
  if (holder) run.stop_reason.reset();
}

std::int64_t RunView::simulations() const {
  std::int64_t count = 0;
  run.search.samples.for_each(
      [&](const Sample& sample) { count += std::ssize(sample.simulations()); });
  for (const auto& [id, cases] : run.unfinished) count += std::ssize(cases);
  return count;
}

RunView view_run(const std::filesystem::path& directory) {
  // Asked first, so that a run that ends meanwhile is not taken for a killed one.
  std::optional<Holder> holder = live_holder(directory);
  LoadedRun loaded = load_run(directory);
  if (!holder && !loaded.run.stop_reason) holder = live_holder(directory);
  RunView view(directory, std::move(loaded.run), std::move(holder));
  view.notices = std::move(loaded.notices);
  return view;
}

}  // namespace hjmad
