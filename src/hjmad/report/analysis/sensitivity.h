#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "hjmad/report/analysis/cloud.h"

namespace hjmad::analysis {

/// A parameter's share of the value's variation: its total effect, over the sum of all of them.
struct Influence {
  std::size_t axis = 0;
  double share = 0;  ///< The mean of several fits.
  double least = 1;
  double most = 0;
};

/// Which parameters move the value, over the region that the search sampled.
///
/// Surrogates are fitted to well-spread evaluations, each without a quarter of them, on which it
/// is then tested. A total effect is the mean squared change in a surrogate when one parameter is
/// swapped for that of another evaluation (Jansen's estimator of Sobol's total index).
struct Sensitivity {
  static constexpr std::size_t most_parameters = 150;

  enum class Verdict : std::uint8_t {
    good,
    rough,
    poor,
    single,
    flat,
    too_few_points,
    too_many_parameters
  };

  Verdict verdict = Verdict::too_few_points;
  std::vector<Influence> influences{};  ///< The largest first. Empty unless good, rough or poor.
  std::size_t points = 0;
  std::size_t points_needed = 0;
  bool local = false;        ///< Whether it holds only near the best point.
  bool logarithmic = false;  ///< Whether it is the value's logarithm that was fitted.
  std::size_t capped = 0;    ///< The outliers that were pulled in.
  double explained = 0;      ///< R² on the evaluations that were left out.

  bool trusted() const { return verdict <= Verdict::rough; }
  /// The axes that hardly move the value, in every fit.
  std::vector<std::size_t> idle_axes() const;
};

/// Where the whole region is too rugged to fit, it tries the neighbourhood of `best`.
Sensitivity estimate_sensitivity(const Cloud& cloud, const Point& best);

}  // namespace hjmad::analysis
