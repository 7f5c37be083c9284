#pragma once

#include <functional>
#include <map>
#include <vector>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/problem/misfit.h"

namespace hjmad::adaptive {

/// The observations of a success, by its id.
using ObservationsOf = std::function<Observations(Index id)>;

/// A fit's residuals as those of plain least squares near its best point: decorrelated and weighted
/// by the noise that is estimated there. Those that do not count are 0.
class WeightedResiduals {
 public:
  WeightedResiduals(const Fit& fit, ObservationsOf observations, Index best);

  const Fit& fit() const { return *fit_; }
  const std::vector<Misfit::Series>& series() const { return series_; }
  const Vector& at_best() const { return at_best_; }
  /// 1 for each residual that counts, which leaves out validation data and limits that are kept.
  const Vector& counted() const { return counted_; }
  /// The length of the simulated values in the same measure, or 0 without data.
  double signal() const { return signal_; }

  /// From the best point to a sample.
  Vector change(Index id) const;
  /// How long a change the simulator's rounding makes, as the digits of these samples show.
  double rounding(const Indices& ids) const;

  /// The noise of the weighted residuals.
  struct Levels {
    Vector variances;        ///< By quantity. NaN where no residual is left over to show it.
    double typical = 1;      ///< A standard deviation, over all measurements.
    double shown = 0;        ///< The same as the residuals show it, whatever sigma says.
    bool estimated = false;  ///< Whether no measurement has a sigma.
  };
  /// `leverages` say how much of each residual the fit has absorbed.
  Levels levels(const Vector& leverages) const;
  /// What pulls on the parameters: the residuals, but for what a robust loss cuts off.
  Vector pulls(const Levels& levels, Index parameters) const;

 private:
  Vector weighted(const Observations& observations) const;
  double variance_of(const std::vector<std::size_t>& quantities, const Vector& leverages) const;

  const Fit* fit_;
  Fit unlimited_;  ///< A limit would put a kink into the changes.
  ObservationsOf observations_;
  Index best_;
  std::vector<Misfit::Series> series_;
  Vector counted_;
  Vector at_best_;
  double signal_ = 0;
  mutable std::map<Index, Vector> changes_;
};

/// The rows of one quantity.
template <typename Rows>
auto rows_of(Rows& rows, const Misfit::Series& series) {
  return rows.middleRows(static_cast<Index>(series.first), static_cast<Index>(series.size));
}

}  // namespace hjmad::adaptive
