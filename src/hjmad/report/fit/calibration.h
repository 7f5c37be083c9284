#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/skill.h"
#include "hjmad/problem/uncertainty.h"
#include "hjmad/report/run_view.h"

namespace hjmad {

/// One quantity's part of the observations.
struct Series {
  const Quantity* quantity;
  std::size_t first;  ///< Its place among all observations.
  std::size_t size;
  double share = 0;        ///< Of the misfit.
  bool patterned = false;  ///< Neighbouring residuals are too alike for independent noise.
  Skill skill{};

  /// Whether it is a measurement that the fit is to match.
  bool fitted() const { return !quantity->prior && !quantity->validation; }
  /// The datum's position or, without any, its number from 1.
  double position(std::size_t k) const;
  /// The same to show: a date, a time or a number.
  std::string position_text(std::size_t k) const;
  /// Such as "head at 2024-03-09".
  std::string name_of(std::size_t k) const;
  /// From 0 to size − 1, by position.
  std::vector<std::size_t> order() const;
};

/// That of a quantity's residuals: its own, "σ", or none.
std::string residual_unit(const Quantity& quantity);

/// What one point gave. Both are empty if that is not known.
struct Simulated {
  std::vector<double> values{};
  std::vector<double> residuals{};
};

/// Whether the residuals are as large as sigma says.
struct Agreement {
  enum class Verdict : std::uint8_t { no_sigma, no_freedom, agrees, too_large, too_small };

  Verdict verdict = Verdict::no_sigma;
  double ratio = 1;           ///< A typical residual, in sigmas. For Loss::largest, the largest.
  std::int64_t count = 0;     ///< The measurements that have a sigma.
  std::int64_t outliers = 0;  ///< Those beyond three sigmas.
};

/// What there is to say about the best point of a fit. It points into the view's job.
struct Calibration {
  Simulated best;
  Simulated start;  ///< At the baseline.
  std::vector<Series> series;
  /// The best point's residuals, decorrelated and over any estimated level. 0 for validation data.
  std::vector<double> standardised;
  std::vector<double> shares;  ///< Each observation's, of the misfit.
  Agreement agreement;
  std::optional<Uncertainty> uncertainty;
  double tolerance = 0;        ///< A value that is worse by no more than this fits about as well.
  std::vector<Sample> rivals;  ///< Such evaluations, far from the best and each other. Best first.

  const Series& series_of(std::size_t observation) const;
  std::optional<double> error(std::size_t parameter) const;
  std::optional<double> factor(std::size_t parameter) const;
  Uncertainty::Finding finding(std::size_t parameter) const;
};

/// The series alone, from the observations of the best point and the start. The run must be a fit.
/// Throws std::runtime_error if it has no best point, or those cannot be read.
Calibration compare_with_data(const RunView& view);

/// The same with the statistics, for which it also reads the best point's neighbours. Empty unless
/// the run is a fit with a best point, or if its observations are not to be had: `obstacle` then
/// says why.
std::optional<Calibration> examine_fit(const RunView& view, std::string& obstacle);

}  // namespace hjmad
