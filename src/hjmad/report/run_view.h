#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/front.h"
#include "hjmad/store/holder.h"
#include "hjmad/store/run.h"

namespace hjmad {

enum class RunState : std::uint8_t {
  pending,   ///< Submitted, and waiting to start or to go on.
  running,   ///< A coordinator holds its lock.
  finished,  ///< It met one of its stop rules.
  stopped,   ///< It stopped early and cleanly.
  killed,    ///< Its coordinator went without a word.
  failed,    ///< The objective could not be evaluated, or hjmad met an error.
};

std::string_view to_string(RunState state);

/// A run as it is shown to the user.
struct RunView {
  /// Derives the job from the stored text, with the budget in force.
  RunView(std::filesystem::path run_directory, Run stored, std::optional<Holder> coordinator = {});

  /// The cases that the run itself has simulated, those of unfinished evaluations included.
  std::int64_t simulations() const;

  std::filesystem::path directory;  ///< As the user gave it.
  Run run;
  Job job;
  std::optional<Holder> holder;
  RunState state;
  Front front;               ///< Empty, unless the job has criteria and some point is feasible.
  std::optional<Best> best;  ///< Of a front, its balanced compromise.
  std::vector<std::string> notices;  ///< Damage that was worked around.
  bool submitted = false;            ///< It has had a Slurm job, so `submit` is the way to go on.
  bool queued = false;               ///< That job is on its way to start or resume it.
};

/// Reads a live, finished or killed run, and changes nothing.
RunView view_run(const std::filesystem::path& directory);

}  // namespace hjmad
