#pragma once

#include <vector>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/problem/misfit.h"

namespace hjmad::adaptive {

/// Misfit::deviance, which is −2 log likelihood, for many vectors of residuals at once.
class Deviance {
 public:
  /// For observations like these. The fit must outlive it.
  Deviance(const Fit& fit, const Observations& observations)
      : fit_(&fit), lengths_(observations.lengths()), misfit_(fit, lengths_) {}

  Vector residuals(const Observations& observations) const;
  /// For each column.
  Vector operator()(const Matrix& residuals) const;
  /// By how much the fit's value grows as the deviance of these grows by 1. 0 for an exact fit.
  double cost_of_one(const Vector& residuals) const;
  /// The noise level of each residual, as these suggest it. Huge for one that does not count.
  Vector levels(const Vector& residuals) const;

  /// The same function of fewer numbers, where sums of squares suffice. Replaces `basis` by a
  /// matrix whose product with any vector stands for that of `basis`.
  Deviance reduced(Matrix& basis) const;

 private:
  /// Rows whose squares add up to a sum of one quantity's residuals.
  struct Block {
    enum class Kind : std::uint8_t { squares, ends, differences };

    std::size_t quantity;
    Kind kind;
    Index rows;
  };

  const Fit* fit_;
  std::vector<std::size_t> lengths_;
  Misfit misfit_;
  std::vector<Block> blocks_;  ///< None, unless it is reduced.
};

/// How far rounding to the printed digits moves a simulation's deviance.
struct RoundingNoise {
  double mean = 0;
  double deviation = 0;

  /// From some simulations near the first.
  static RoundingNoise of(const Deviance& deviance, const std::vector<Observations>& some,
                          Random& random);
};

/// For each row, the step to which its first value is rounded. 0 if its values are all the same.
Vector rounding_steps(const Matrix& table);

}  // namespace hjmad::adaptive
