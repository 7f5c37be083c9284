#pragma once

#include <optional>

#include "hjmad/method/adaptive/strategy.h"

namespace hjmad::adaptive {

/// The one verdict on convergence. It only watches, so the search goes the same way whatever the
/// tolerance.
///
/// A minimum is located once its search has ended, or once both the past and the model agree: the
/// last n + 1 evaluations and a fifth of that search have gained less than the tolerance, and less
/// than that remains.
class ConvergenceTest {
 public:
  ConvergenceTest(Index dimension, std::optional<double> tolerance)
      : dimension_(dimension), tolerance_(tolerance) {}

  /// Takes note of so many results, which make this share of a round of all the workers.
  void note(const Standing& standing, Index results, double rounds);

  Convergence level() const { return level_; }
  double tolerance() const { return in_force_; }

  void serialize(const Serializer& io);

 private:
  Index dimension_;
  std::optional<double> tolerance_;
  double in_force_ = 0;
  Convergence level_ = Convergence::searching;
  double milestone_ = infinity;  ///< The cost when it last fell by more than the tolerance.
  Index idle_results_ = 0;       ///< Since then.
  double idle_rounds_ = 0;
};

}  // namespace hjmad::adaptive
