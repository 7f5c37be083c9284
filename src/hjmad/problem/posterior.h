#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/space.h"

namespace hjmad {

/// The 2.5%, 50% and 97.5% points.
using Interval = std::array<double, 3>;

/// What the data and the priors say of a fit's parameters, and of its forecasts.
///
/// The prior is flat within the bounds, in the logarithm for a parameter on a log scale. The draws
/// come from a model of the simulator's outputs, so trust them only once they have `settled`.
struct Posterior {
  /// One output of the goal, in one of its cases.
  struct Forecast {
    std::size_t output = 0;
    std::size_t case_index = 0;
    /// For each of its values. None if it had no value in some simulation within the posterior.
    std::vector<Interval> intervals{};
    /// For each draw, its values. None if there are no intervals, or over `longest_drawn`.
    std::vector<std::vector<double>> draws{};
  };

  /// A simulation whose result the model had to foresee. Misfits are −2 log likelihood, less that
  /// of the best fit.
  struct Check {
    std::int64_t id = 0;
    double foreseen = 0;   ///< NaN if it was expected to fail.
    double simulated = 0;  ///< NaN if it failed.
    bool recent = false;   ///< Whether it is among those that decide on `settled`.
  };

  /// One of the minima among which the draws are shared.
  struct Minimum {
    std::int64_t id = 0;  ///< Its best evaluation.
    double share = 0;
  };

  static constexpr std::size_t longest_drawn = 2500;

  bool settled = false;
  std::vector<Point> draws{};  ///< Of equal weight, in random order. None before the first model.
  /// For each parameter. NaN for a fixed choice.
  std::vector<Interval> intervals{};
  std::vector<Forecast> forecasts{};
  std::vector<Minimum> minima{};

  std::vector<Check> checks{};
  /// The median by which the recent checks missed, and the most that counts as foreseen.
  double miss = not_a_number;
  double allowed_miss = not_a_number;
  /// About how many more evaluations it takes to settle, if that can be told.
  std::optional<std::int64_t> more_evaluations{};
  /// Sentences: why it has not settled, and what it leaves out.
  std::vector<std::string> remarks{};
};

}  // namespace hjmad
