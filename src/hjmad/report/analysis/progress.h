#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "hjmad/report/analysis/front_growth.h"

namespace hjmad::analysis {

/// From `at` on, the run recommended a point with this value.
struct Step {
  double at = 0;
  double value = 0;
  double violation = 0;  ///< Above 0 while no point was feasible.
  std::int64_t id = 0;
};

/// How the best value came about. Imported evaluations count, and have the time 0.
struct Progress {
  std::vector<Step> by_evaluations;
  std::vector<Step> by_seconds;
  std::int64_t recent = 0;  ///< The last quarter of the run's own evaluations.
  std::int64_t recent_failures = 0;
  std::optional<Step> earlier;  ///< Where the run stood before those, if anything had succeeded.
  double recent_share = 1;      ///< Their share of the gain since the first feasible point.
  FrontGrowth front;            ///< If the run has a front.
};

Progress trace_progress(const RunView& view);

}  // namespace hjmad::analysis
