#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace hjmad {

/// How well the data of a fit determine the parameters, at the best point.
///
/// The errors assume independent normal noise in the data, a model that is right, and outputs that
/// are nearly linear in the parameters within the errors.
struct Uncertainty {
  enum class Finding : std::uint8_t {
    determined,    ///< It has a standard error.
    held,          ///< It is fixed, an integer or a choice. The others' errors take it as given.
    at_bound,      ///< Likewise, since it lies at one of its bounds.
    undetermined,  ///< The fit hardly changes with it, or with a combination that it is part of.
    unexplored,    ///< Too few simulations lie near the best point to tell.
  };

  /// These have an entry for each parameter, fixed ones included, in the user's units.
  std::vector<Finding> findings{};
  std::vector<std::optional<double>> errors{};
  std::vector<std::vector<double>> covariance{};  ///< NaN where either has no error.

  /// Directions along which the fit hardly changes: a weight for each parameter, the largest ±1.
  /// They are relative changes for a parameter on a log scale, and shares of the range otherwise.
  std::vector<std::vector<double>> combinations{};

  std::int64_t degrees_of_freedom = 0;  ///< Residuals, less the directions that they determine.
  double sum_of_squares = 0;            ///< Of the residuals.
  bool scaled = false;  ///< No sigma was given, so the errors are scaled by the residual variance.
  /// Under Loss::squares, by how much a Gauss-Newton step from the best point would lower the sum.
  std::optional<double> remaining_gain{};
};

}  // namespace hjmad
