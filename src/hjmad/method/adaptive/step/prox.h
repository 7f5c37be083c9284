#pragma once

#include <optional>

#include "hjmad/method/adaptive/model/surrogate.h"
#include "hjmad/method/adaptive/step/region.h"

namespace hjmad::adaptive {

/// The model's prox from `from`, which is the step of the paper's Algorithm 1. Its t is the largest
/// that keeps the whitened step within about `radius`. The point lies in the region, and within
/// the simulated constraints if it can, by a margin in proportion to `caution`. Empty if the search
/// for it failed.
std::optional<Vector> model_prox(const Surrogate& model, const Region& region, const Vector& from,
                                 double radius, double caution = 1);

/// A covariance for Gaussian::reshape, which moves the metric by the share `rate` of the way to the
/// shape of the cost's contours. The curvature of the constraints that hold the cost back counts
/// too, since a step along them meets it.
Matrix metric_from_model(const Surrogate& model, double rate);

}  // namespace hjmad::adaptive
