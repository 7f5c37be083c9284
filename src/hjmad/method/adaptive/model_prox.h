#pragma once

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/frontier.h"
#include "hjmad/method/adaptive/model.h"

namespace hjmad::adaptive {

/// Part 4: the model's prox from `from`, which is the step of the paper's Algorithm 1. Its t is the
/// largest that keeps the whitened step within about `radius`. The point lies in the box, at a
/// level of each discrete axis, short of the frontier, and within the modelled constraints.
Vector model_prox(const Model& model, const Box& box, const Merit& merit,
                  const std::optional<Frontier>& frontier, const Vector& from, double radius);

/// The cost at the frame's centre, with the curvature of the constraints that hold it back added to
/// its own. That is the curvature that a step along them meets.
Expansion expand_lagrangian(const Model& model);

}  // namespace hjmad::adaptive
