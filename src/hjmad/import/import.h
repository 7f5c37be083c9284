#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// Evaluations made elsewhere, as samples of `job`: numbered from 0, with worker and iteration
/// Sample::imported, and every point admissible.
struct Imported {
  SampleTable samples;
  std::vector<std::string> notices;  ///< What was taken, what was left out, and why.
};

/// From a run directory or a CSV file. Throws InputError if they do not fit the job.
Imported import_samples(const std::filesystem::path& source, const Job& job);

/// From a run of `earlier`, matching parameters, choices, constraints and observations by name.
/// Takes what fits, which may be nothing. The values of a fit are judged again by `job`.
Imported carry_over(const SampleTable& samples, const Job& earlier, const Job& job);

/// A run's own samples, with their ids and times, as `job` judges what was recorded. It must have
/// the parameters of `earlier`. Throws InputError if that would leave none of its successes. Gives
/// nothing if it has none, and the job needs a number that was not recorded.
std::optional<Imported> judge_again(const SampleTable& samples, const Job& earlier, const Job& job);

}  // namespace hjmad
