#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/model/outputs.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/options.h"

namespace hjmad::adaptive {

/// What all parts of the method share throughout a run.
struct Setting {
  Box box;
  Index criteria = 1;  ///< A result has so many costs,
  Index excesses = 0;  ///< and then so many excesses.
  Index width = 1;     ///< The user's batch, or else the number of workers.
  bool noisy = false;
  bool async = false;
  AdaptiveParts parts{};
  /// Null unless some of the result is a known function of outputs that the simulator gives.
  std::shared_ptr<Outputs> outputs{};

  Index dimension() const { return box.dimension(); }
  bool has_model() const { return parts.model && dimension() <= Gaussian::most_correlated; }

  /// Whether the cost gets its curvature from a known function of outputs. Then n + 1 samples make
  /// a whole model, where a model of the cost itself needs n²/2.
  bool composite() const { return outputs && outputs->determine(0); }

  /// The fewest samples for the envelope's gradient, after Hansen's λ (equation 48).
  Index least_population() const { return 4 + round_up(3 * std::log(real(dimension()) + 1)); }

  /// Stands for no sample: any success is better.
  Evaluated nothing() const {
    return {Vector::Zero(dimension()), Vector::Constant(criteria + excesses, not_a_number)};
  }
  Samples no_samples() const { return Samples::like(nothing()); }
};

}  // namespace hjmad::adaptive
