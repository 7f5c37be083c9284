#pragma once

#include <algorithm>
#include <cstdint>

namespace hjmad {

/// When a noisy search evaluates its estimate again and again, to have a point to recommend.
///
/// The budget is unknown and a run can be stopped at any time, so this happens whenever the run
/// has grown by a third. It takes about a seventh of the evaluations. The repeats are not told to
/// the method, and the samples that chose the point are not among them.
struct Replication {
  std::int64_t next = 14;  ///< The number of evaluations at which the next repeats are due.

  /// How many repeats are due now. They count as done.
  std::int64_t take(std::int64_t evaluations) {
    if (evaluations < next) return 0;
    const std::int64_t repeats = std::max<std::int64_t>(4, evaluations / 20);
    next = evaluations + std::max(5 * repeats, evaluations / 3);
    return repeats;
  }
};

}  // namespace hjmad
