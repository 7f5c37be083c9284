#pragma once

#include <cstdint>
#include <vector>

#include "hjmad/method/errors/jacobian.h"
#include "hjmad/method/errors/tangent.h"

namespace hjmad::adaptive {

/// The lengths that errors are compared with, by coordinate of the box.
struct Ranges {
  Ranges(const Box& box, const Vector& centre);

  Vector values;  ///< The size of each parameter. A factor e, on a log scale.
  Vector whole;   ///< An error of half of this leaves a parameter free. It may be infinite.
  /// How far a parameter can pull others along. On a log scale, its effect may grow with its value.
  Vector leverage;
};

/// A step of the parameters that changes the residuals at right angles to the other such steps.
struct Direction {
  enum class Kind : std::uint8_t {
    determined,
    free,      ///< The residuals hardly change over the parameters' ranges.
    doubtful,  ///< Its slope is not known well enough to tell.
    curved,    ///< It has no slope, but the residuals do change further away.
  };

  Kind kind;
  Vector step;
  double change;  ///< The length of the residuals' change.
  double doubt;   ///< About how wrong that change may be.
  double reach;   ///< So many steps cross the range of some parameter, or a wide part of it.

  /// Whether the change is known to about a quarter.
  bool resolved() const { return doubt <= 0.25 * change; }
  /// Whether it may well be 0.
  bool may_vanish() const { return change <= 3 * doubt; }
};

/// A generalised singular value decomposition of the Jacobian and the ranges, so that neither units
/// nor offsets matter. Only the `moving` leaders take part. `level` is the deviation of the noise,
/// and below a change of `resolution` a slope that cannot be told from 0 is taken for none.
std::vector<Direction> find_directions(const Jacobian& jacobian, const Tangent& tangent,
                                       const Ranges& ranges, const Indices& moving, double level,
                                       double resolution);

/// The greatest share of its length that a step moves any coordinate by.
double extent(const Tangent& tangent, const Vector& step, const Vector& lengths);

}  // namespace hjmad::adaptive
