#pragma once

#include "hjmad/method/adaptive/posterior/simulations.h"
#include "hjmad/method/adaptive/posterior/walkers.h"

// Where walkers begin.

namespace hjmad::adaptive {

/// The slopes of the residuals at the best sample in units of their noise, a column for each
/// coordinate, by a regression that weighs near samples most.
Matrix regressed_slopes(const Simulations& simulations, const Evaluated& best);

/// `count` points of the target, each from the Gaussian that these slopes give about `centre`, and
/// moved towards that until its deviance is plausible.
Matrix population_about(const Target& target, const Vector& centre, const Matrix& slopes,
                        Index count, Random& random);

/// Replaces the points whose deviance is implausible beside the `floor` by copies of the others.
/// Returns false if those are too few.
bool replace_lost(const Target& target, double floor, Matrix& points, Random& random);

}  // namespace hjmad::adaptive
