#pragma once

#include <algorithm>
#include <cmath>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/options.h"

namespace hjmad::adaptive {

/// What stays the same throughout a run.
struct Setting {
  Box box;
  Index outputs = 1;  ///< The cost and the excesses.
  Index width = 1;    ///< The user's batch, or else the number of workers.
  bool noisy = false;
  bool async = false;
  AdaptiveParts parts{};

  Index dimension() const { return box.dimension(); }
  /// The fewest samples from which the envelope's gradient is estimated.
  Index least_population() const { return 4 + whole(3 * std::log(real(dimension()) + 1)); }
  /// Stands for no sample: any success is better.
  Evaluated nothing() const {
    return {Vector::Zero(dimension()), Vector::Constant(outputs, not_a_number)};
  }
  Samples no_samples() const { return Samples::like(nothing()); }
};

}  // namespace hjmad::adaptive
