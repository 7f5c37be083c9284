#pragma once

// The outputs of a fit, with the errors that its parameters give them.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/report/fit/calibration.h"

namespace hjmad {

/// An output in one case.
struct ShownForecast {
  std::string name;  ///< As output_lines has it.
  std::string unit;
  std::vector<double> values;
  std::span<const Uncertainty::Forecast> estimates;  ///< For each value.

  /// Such as "± 0.27 m", "± 0.1 to 0.4 m" for a series, "not determined", or nothing.
  std::string error_text() const;
};

/// They point into the fit. None unless it has an uncertainty.
std::vector<ShownForecast> forecasts_of(const std::optional<Calibration>& fit, const RunView& view);

}  // namespace hjmad
