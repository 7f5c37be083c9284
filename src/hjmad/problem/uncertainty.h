#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace hjmad {

/// How well the data of a fit determine the parameters, at the best point.
///
/// The errors assume normal noise as the fit describes it, a model that is right, and outputs that
/// are nearly linear in the parameters within the errors.
struct Uncertainty {
  enum class Finding : std::uint8_t {
    determined,    ///< It has a standard error.
    held,          ///< It is fixed, an integer or a choice. The others' errors take it as given.
    at_bound,      ///< Likewise, since it lies at one of its bounds.
    undetermined,  ///< The fit hardly changes with it, or with a combination that it is part of.
    unexplored,    ///< Nothing can be said. `obstacle` tells why.
  };

  enum class Obstacle : std::uint8_t {
    none,
    unfinished,     ///< The best point is not a minimum yet.
    few_samples,    ///< Too few simulations lie around the best point.
    coarse_output,  ///< The simulator's rounding or noise hides the slopes.
    few_data,       ///< No residual is left over to show how large the noise is.
    flat,           ///< Slopes vanish at the best point, though they need not elsewhere.
  };

  /// Why a standard error describes a parameter poorly.
  struct Caveats {
    bool nonlinear = false;  ///< The outputs bend within the errors.
    bool cut = false;        ///< A bound lies within two errors.
  };

  /// One value of an output.
  struct Forecast {
    Finding finding = Finding::unexplored;
    std::optional<double> error{};
    bool nonlinear = false;
  };

  /// These have an entry for each parameter, fixed and derived ones included, in the user's units.
  std::vector<Finding> findings{};
  std::vector<std::optional<double>> errors{};
  std::vector<std::vector<double>> covariance{};  ///< NaN where either has no error.

  /// Directions along which the fit hardly changes: a weight for each parameter, the largest ±1.
  /// They are relative changes for a parameter on a log scale, and shares of the range otherwise.
  std::vector<std::vector<double>> combinations{};

  std::int64_t degrees_of_freedom = 0;  ///< Residuals, less the directions that they determine.
  double sum_of_squares = 0;            ///< Of the residuals.
  bool scaled = false;  ///< No sigma was given, so the errors are scaled by the residual variance.
  /// Under Loss::squares, by how much a Gauss-Newton step from the best point would lower the
  /// value.
  std::optional<double> remaining_gain{};

  Obstacle obstacle = Obstacle::none;
  bool converged = false;  ///< The slopes show that the best point is a minimum.
  /// By parameter. On a log scale, one error is this factor up or down.
  std::vector<std::optional<double>> factors{};
  std::vector<Caveats> caveats{};
  /// By quantity: the standard deviation of its residuals' noise, and the correlation of
  /// neighbours.
  std::vector<double> noise_levels{};
  std::vector<double> noise_correlations{};
  std::vector<Forecast> forecasts{};  ///< For each value of Outcome::outputs.
};

}  // namespace hjmad
