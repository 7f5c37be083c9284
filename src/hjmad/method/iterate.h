#pragma once

#include <vector>

#include "hjmad/problem/space.h"

namespace hjmad {

/// One iteration k, as it is kept under /iterates in run.h5.
struct Iterate {
  Point x;           ///< x_k, about which the iteration sampled, in the user's units.
  double t = 0;      ///< t_k. With δ = 0, the square of the length that stands for σ.
  double delta = 0;  ///< 0 where the step is the exact prox of a model, and no samples are weighed.
  std::vector<double> gradient{};  ///< The EWMA gradient after the iteration, one entry per axis.

  bool operator==(const Iterate&) const = default;
};

}  // namespace hjmad
