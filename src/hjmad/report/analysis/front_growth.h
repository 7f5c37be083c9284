#pragma once

#include <cstdint>
#include <vector>

#include "hjmad/report/run_view.h"

namespace hjmad::analysis {

/// How a front came about. Costs are normalised by the final front.
struct FrontGrowth {
  /// Of the hypervolume: a tenth beyond the front's worst, so that its ends count too.
  static constexpr double reference = 1.1;

  struct Stage {
    std::int64_t evaluations;
    double volume;  ///< The hypervolume, as a share of the final one.
  };

  std::vector<Stage> stages{};
  Front earlier{};          ///< Before the recent evaluations.
  double recent_share = 1;  ///< Of the final hypervolume, what they added.
  /// How far they moved the front where it moved most: by how much `earlier` would have to improve
  /// in every cost to be as good everywhere (the additive epsilon indicator).
  double recent_shift = infinity;
};

/// For a run whose front is not empty, and of whose evaluations the last so many count as recent.
FrontGrowth trace_front(const RunView& view, std::int64_t recent);

}  // namespace hjmad::analysis
