#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/problem/fit.h"

namespace hjmad {

/// Replaces errors with this correlation of neighbours by independent ones of the same variance.
void decorrelate(std::span<double> errors, double correlation);

/// The value of a fit, and its likelihood, as functions of Fit::residuals.
///
/// Noise levels and correlations that are estimated take their best values for the residuals at
/// hand, so a search never sees them. The value is then −2 log L up to a constant: n ln(level²) for
/// each level, plus the loss of the other residuals. Where one level is all that is estimated and
/// holds for all data, the value is n level², which under squares is their sum.
class Misfit {
 public:
  /// One quantity's residuals, and the noise that explains them best.
  struct Series {
    std::size_t first = 0;
    std::size_t size = 0;
    double level = 1;  ///< 1 unless it is estimated.
    double correlation = 0;
    /// Nearby, the value changes as this times level² times the loss of the decorrelated residuals
    /// over the level. 0 for validation data.
    double weight = 1;
  };

  struct Weighing {
    double value = 0;
    std::vector<Series> series;  ///< By quantity.
  };

  /// All that Loss::squares needs of a series' residuals r.
  struct Sums {
    double squares = 0;   ///< Σ r[k]²
    double products = 0;  ///< Σ r[k] r[k − 1]. Needed only with a correlation, like the next.
    double ends = 0;      ///< The square of the first, plus that of the last.
  };

  /// The fit must outlive it. `lengths` are those of the observations.
  Misfit(const Fit& fit, const std::vector<std::size_t>& lengths);

  /// Whether the value has logarithms in it, so that only its differences mean anything.
  static bool is_deviance(const Fit& fit);

  double value(std::span<const double> residuals) const;
  /// For any loss but Loss::kge.
  Weighing weigh(std::span<const double> residuals) const;
  /// For Loss::kge: the value's derivative by each residual.
  std::vector<double> kge_gradient(std::span<const double> residuals) const;

  /// −2 log L up to a constant, if Fit::statistical(). Unknown levels are integrated out under
  /// Jeffreys' prior. The quantities that have no sigma and no level of their own share one.
  double deviance(std::span<const double> residuals) const;
  /// The same under Loss::squares, from the sums of each quantity.
  double deviance(std::span<const Sums> sums) const;

 private:
  Weighing weigh(std::span<const double> residuals, std::span<const Sums> sums,
                 bool likelihood) const;
  std::vector<Sums> sums_of(std::span<const double> residuals) const;
  double kge(std::span<const double> residuals, std::span<double> gradient) const;

  const Fit* fit_;
  std::vector<Series> series_;
  std::vector<double> least_levels_;
};

}  // namespace hjmad
