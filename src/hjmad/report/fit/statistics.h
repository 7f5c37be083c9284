#pragma once

// Tests of a fit's residuals against what independent normal noise would give.

#include "hjmad/report/fit/calibration.h"

namespace hjmad {

/// The χ² of `freedom` degrees that is as far out as `z` is for a normal variable, by the cube-root
/// approximation of Wilson and Hilferty (1931).
double chi_squared_quantile(double freedom, double z);

/// The residuals, less the directions that they determine.
double degrees_of_freedom(const Calibration& fit, const Job& job);

/// Whether the residuals at neighbouring positions are correlated beyond chance.
bool has_pattern(const Series& series, const Calibration& fit);

/// A two-sided test at 1%, which also passes what is within a tenth of sigma. For the robust
/// losses it is by the median, since they expect outliers.
Agreement judge_agreement(const Calibration& fit, const Job& job);

}  // namespace hjmad
