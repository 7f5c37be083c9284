#pragma once

#include "hjmad/method/adaptive/step/region.h"

namespace hjmad::adaptive {

/// Up to `most` points, a whitened step from the frame's centre, that add most to what the `known`
/// samples tell of a linear function. None are needed, or given, once the samples' offsets reach
/// `poisedness` in every direction in which the region lets a point move.
///
/// This is the greedy D-optimal design: each point is where the linear model's variance is largest.
Matrix spanning_points(const Region& region, const Gaussian& frame, const Samples& known,
                       double poisedness, Index most);

}  // namespace hjmad::adaptive
