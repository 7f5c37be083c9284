#pragma once

#include <vector>

#include "hjmad/problem/best.h"

namespace hjmad {

/// The residuals of a fit at its best point: for a noisy goal, their mean over the repeats.
std::vector<double> residuals_at(const Best& best, const Goal& goal, const SampleTable& samples);

}  // namespace hjmad
