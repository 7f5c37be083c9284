#pragma once

#include <vector>

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// An increasing map of an output, under which it may be nearer to a quadratic: a cone is one when
/// squared, and a steep wall is tamed by a logarithm. It is ((1 + d)^p − 1) / p (Box and Cox 1964)
/// of d = (value − origin) / scale, continued as an odd function.
struct Warp {
  double origin = 0;
  double scale = 1;
  double power = 1;
  bool odd = true;  ///< If not, it goes on straight below the origin, where there are no samples.

  double operator()(double value) const;
  double inverse(double warped) const;
  double log_slope(double value) const;
};

/// The warps worth trying on these costs.
std::vector<Warp> cost_warps(const Vector& costs);
/// The warps worth trying on these excesses. Each keeps the sign.
std::vector<Warp> excess_warps(const Vector& excesses);

}  // namespace hjmad::adaptive
