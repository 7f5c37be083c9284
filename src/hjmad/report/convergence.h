#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/convergence.h"
#include "hjmad/report/run_view.h"

namespace hjmad {

/// The method's verdict, as far as it holds for the run's latest results. Nothing for the published
/// method, or for a run of a release that gave none.
std::optional<Verdict> verdict_of(const RunView& view);

/// The level of that verdict. A space that is exhausted has converged globally.
Convergence convergence_of(const RunView& view);

/// What a verdict other than `searching` says, in words.
std::string verdict_sentence(const RunView& view, const Verdict& verdict);

/// For each level that the run has passed without stopping: what `converged` would have saved, and
/// what it would have missed.
std::vector<std::string> savings_sentences(const RunView& view);

}  // namespace hjmad
