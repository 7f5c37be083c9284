#pragma once

#include <ostream>

#include "hjmad/job/job.h"

namespace hjmad::cli {

/// Shows each simulated value of a fit beside its datum, and what was left out of the data.
void show_pairs(const Job& job, const Observations& observations, std::ostream& out);

}  // namespace hjmad::cli
