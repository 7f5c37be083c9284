#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "hjmad/report/analysis/cloud.h"
#include "hjmad/report/design.h"

namespace hjmad::analysis {

/// A limit that the best point is at, and what moving it a little would gain.
struct Relaxation {
  static constexpr double share = 0.01;

  enum class Kind : std::uint8_t { constraint, known, bound };

  Kind kind = Kind::constraint;
  std::size_t index = 0;  ///< Among the goal's constraints, the known ones, or the parameters.
  bool upper = true;
  double level = 0;
  double relaxed = 0;  ///< A limit of 0 moves by a share of the start's value, or of the range.

  /// To first order, in the value's units, and 0 if the limit is idle. Only if evaluations near the
  /// best show that it is an optimum, and different sets of them agree on this.
  std::optional<double> gain{};

  struct Proof {
    std::int64_t id = 0;
    double gain = 0;
  };
  /// The best evaluation that breaks only this limit, and by no more than that.
  std::optional<Proof> proof{};
};

/// For a run with one value and a feasible best. Equalities are not relaxed.
std::vector<Relaxation> find_relaxations(const RunView& view, const Cloud& cloud,
                                         const Baseline& baseline);

}  // namespace hjmad::analysis
