#pragma once

// Other parameters that fit the data about as well as the best.

#include <vector>

#include "hjmad/report/fit/calibration.h"

namespace hjmad {

/// By how much a value may exceed the best. For least squares, that is the edge of the 95%
/// confidence region, with the noise that the residuals show if it is more than sigma. For the
/// other losses it is 5%. Without sigma, fits that match to five digits are all alike.
double fit_tolerance(const Calibration& fit, const RunView& view);

/// Up to five feasible evaluations within the tolerance, in each of which a parameter lies too far
/// from the best for its standard error to explain. One that the data do not determine is ignored.
std::vector<Sample> find_rivals(const Calibration& fit, const RunView& view);

}  // namespace hjmad
