#pragma once

// How well a simulated series matches its data, by the measures of hydrology.

#include <optional>
#include <span>

#include "hjmad/problem/fit.h"

namespace hjmad {

/// In the data's units, whatever the sigma and the transform.
struct Skill {
  double rmse = 0;
  double bias = 0;  ///< The mean of simulated − data.
  /// Nash and Sutcliffe's (1970) and Kling and Gupta's efficiency, where the data define them.
  std::optional<double> nse{};
  std::optional<double> kge{};
};

Skill skill_of(const Quantity& quantity, std::span<const double> simulated);

/// Why the Kling–Gupta efficiency is not defined for these data, or null.
const char* kling_gupta_obstacle(const Quantity& quantity);

/// 1 − √((r − 1)² + (α − 1)² + (β − 1)²), with the correlation r and the ratios α of the standard
/// deviations and β of the means (Gupta, Kling, Yilmaz and Martinez 2009, equation 9), on the scale
/// of the transform. Fills in its derivative by each residual, unless `gradient` is empty.
double kling_gupta(const Quantity& quantity, std::span<const double> residuals,
                   std::span<double> gradient = {});

}  // namespace hjmad
