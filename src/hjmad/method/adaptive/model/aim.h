#pragma once

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// Makes one cost of several criteria: the logarithm of the volume between them and the corner of a
/// gap in the front, negated.
///
/// Its minimum is the point that adds most hypervolume there, be the front convex or concave. Near
/// and beyond the corner each logarithm goes on as a parabola, so that it leads into the gap.
struct Aim {
  Vector corner;
  Vector widths;   ///< The units in which "near" is meant.
  Vector weights;  ///< Of the logarithms. Other weights than 1 aim at another part of the gap.

  /// One criterion's term, and its first and second derivative in the cost.
  struct Term {
    double value, slope, curvature;
  };
  Term term(Index criterion, double cost) const;
};

}  // namespace hjmad::adaptive
