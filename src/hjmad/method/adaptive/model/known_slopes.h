#pragma once

#include <functional>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/model/known_function.h"

namespace hjmad::adaptive {

/// Numbers that follow from a point without simulating, with their derivatives in the box's
/// coordinates. Those are differences. Along a discrete axis they reach to the next levels.
struct KnownValues {
  const Box& box;
  std::function<Vector(const Point&)> at;

  /// The parameters' values.
  static KnownValues parameters(const Box& box);
  /// The excess over each bound of the known constraints.
  static KnownValues excesses(const Box& box);

  /// Between levels, the values go on from the nearest along its slopes.
  Jet jet(const Vector& x, bool slopes = true) const;
  /// Of a weighted sum, along the continuous coordinates.
  Matrix hessian(const Vector& x, const Vector& weights) const;
};

}  // namespace hjmad::adaptive
