#pragma once

#include <cstdint>
#include <vector>

#include "hjmad/problem/uncertainty.h"
#include "hjmad/report/analysis/front_growth.h"

namespace hjmad::analysis {

/// From `at` on, the run recommended a point with this value.
struct Step {
  double at = 0;
  double value = 0;
  double violation = 0;  ///< Above 0 while no point was feasible.
  std::int64_t id = 0;
};

enum class Trend : std::uint8_t {
  unknown,     ///< Nothing succeeded.
  infeasible,  ///< No point is feasible.
  exhausted,   ///< Every point is evaluated.
  converged,   ///< A short fit has reached the bottom of its basin.
  too_early,   ///< Too few evaluations to tell.
  failing,     ///< Most evaluations failed, in all or lately, so a lack of gain proves nothing.
  unmoved,     ///< The best point is where the run began, or as good as.
  improving,   ///< The last quarter brought a hundredth of the whole gain, or more.
  refining,    ///< It brought less, but changed the value by a thousandth, or more.
  level,       ///< It brought less than that, or no more than the noise.
};

/// How the best value came about. Imported evaluations count, and have the time 0.
struct Progress {
  std::vector<Step> by_evaluations;
  std::vector<Step> by_seconds;
  Trend trend = Trend::unknown;
  std::int64_t recent = 0;  ///< The last quarter of the run's own evaluations.
  std::int64_t recent_failures = 0;
  std::optional<Step> earlier;  ///< Where the run stood before those, if anything had succeeded.
  double recent_share = 1;      ///< Their share of the gain since the first feasible point.
  FrontGrowth front;  ///< If the run has a front. The trend is then that of its hypervolume.
};

/// `uncertainty` is that of a fit, if it has one.
Progress trace_progress(const RunView& view, const std::optional<Uncertainty>& uncertainty = {});

}  // namespace hjmad::analysis
