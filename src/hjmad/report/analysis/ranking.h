#pragma once

#include <cstddef>
#include <vector>

#include "hjmad/report/analysis/cloud.h"
#include "hjmad/report/run_view.h"

namespace hjmad::analysis {

/// Lists of the best evaluations, best first, with each point once. They are all feasible, or if
/// none is, come nearest to that.
struct Ranking {
  static constexpr std::size_t length = 10;
  static constexpr double clear_difference = 0.01;  ///< Of a parameter's range.

  std::vector<Sample> best;
  /// Each of these differs from every better one of them by clear_difference, in some parameter.
  std::vector<Sample> distinct;
  /// The same for the largest power of ten that leaves a full list, which is `spacing`, or 0.
  std::vector<Sample> spaced;
  double spacing = 0;
};

Ranking rank_designs(const RunView& view, const Cloud& cloud);

}  // namespace hjmad::analysis
