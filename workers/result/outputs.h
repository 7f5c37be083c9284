#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/job/job.h"
#include "workers/result/series.h"

namespace hjmad::workers {

/// The outputs of a response, from a series for each of the job's outputs. Keeps or interpolates
/// what `between` and `points` ask for. Throws InputError.
Observations to_outputs(const Job& job, std::vector<Series> series);

/// Takes the numbers of these outputs from the end of `numbers`, where `before` others precede
/// them, if that is known. Each has one, but for a series, or an output that stands alone, which
/// has all the rest. `source` names the numbers in messages. Throws InputError.
std::vector<Series> take_outputs(const Job& job, std::span<const std::size_t> which,
                                 std::vector<double>& numbers, std::optional<std::size_t> before,
                                 std::string_view source);

}  // namespace hjmad::workers
