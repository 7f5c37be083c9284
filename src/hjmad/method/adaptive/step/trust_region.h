#pragma once

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// The one rule for a radius (after Nocedal and Wright, algorithm 4.1). Returns its factor after a
/// step of `length` radii that gained `ratio` times what the model had predicted. A step that
/// fails although the samples were not `poised` may be the samples' fault, and not the radius's.
double radius_factor(double ratio, double length, bool poised);

/// A step whose gain is at most this share of the prediction has failed.
inline constexpr double poor_ratio = 0.1;
/// One that gains more than this share is good.
inline constexpr double good_ratio = 0.7;

/// A step of so many levels rounds to the next one, and outweighs the present choice.
inline constexpr double level_step = 1.2;

/// Half the box's diagonal. Along open axes it grows with the distance from the start.
double greatest_radius(const Vector& x);

/// Widens a frame along each discrete axis until it reaches the next level, where it reaches at
/// least this share of the way.
Gaussian reaching_levels(Gaussian frame, const Box& box, double share);

}  // namespace hjmad::adaptive
