#pragma once

#include <string>

#include "hjmad/report/run_view.h"

namespace hjmad {

/// The text that closes a run, and that `hjmad status` shows: where it stands and why, the best
/// parameters, and what to do next.
std::string summary_text(const RunView& view);

}  // namespace hjmad
