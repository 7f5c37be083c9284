#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hjmad/report/run_view.h"

namespace hjmad {

inline constexpr std::int64_t evaluations_to_tell_sameness = 10;
inline constexpr std::string_view sameness_warning =
    "every evaluation gave the same result. Unless the objective is flat, the simulator does not "
    "read its parameters, or the result is not its own; see: hjmad check";

/// The text that closes a run, and that `hjmad status` shows: where it stands and why, the best
/// parameters, and what to do next. `more_state` are further lines on where it stands.
std::string summary_text(const RunView& view, const std::vector<std::string>& more_state = {});

/// What `hjmad best` prints: `name = value` with every digit, and then the results as comments.
/// The run must have a best point.
std::string best_point_text(const RunView& view);

/// Where the run stands and why, such as "Finished: the target of 0.5 is reached."
std::string state_sentence(const RunView& view);

/// The command that takes the run further, if there is one. It doubles a budget that is spent.
std::optional<std::string> resume_command(const RunView& view);

}  // namespace hjmad
