#pragma once

#include <cmath>
#include <memory>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/fit/residuals.h"
#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/options.h"

namespace hjmad::adaptive {

/// What all parts of the method share throughout a run.
struct Setting {
  Box box;
  Index outputs = 1;  ///< The cost and the excesses.
  Index width = 1;    ///< The user's batch, or else the number of workers.
  bool noisy = false;
  bool async = false;
  AdaptiveParts parts{};
  std::shared_ptr<Residuals> residuals{};  ///< Null, unless a fit's residuals are modelled.

  bool fits() const { return residuals != nullptr; }
  /// Whether a chain may descend on a model alone.
  bool descends() const {
    return fits() || (parts.model && dimension() <= Gaussian::most_correlated);
  }
  Index dimension() const { return box.dimension(); }
  /// The fewest samples for the envelope's gradient, after Hansen's λ (equation 48).
  Index least_population() const { return 4 + round_up(3 * std::log(real(dimension()) + 1)); }
  /// The results after which one that is still awaited is given up on. Empirical.
  Index longest_wait() const { return 4 * std::max(width, dimension() + 2); }
  /// Stands for no sample: any success is better.
  Evaluated nothing() const {
    return {Vector::Zero(dimension()), Vector::Constant(outputs, not_a_number)};
  }
  Samples no_samples() const { return Samples::like(nothing()); }
};

}  // namespace hjmad::adaptive
