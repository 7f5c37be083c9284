#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "workers/process/frame.h"
#include "workers/result/series.h"

namespace hjmad::workers {

/// What a plugin or a Python function gives for one point.
struct Reply {
  std::string failure{};  ///< If not empty, why it gives no numbers.
  /// The value, the criteria, or the observations that are not among `series`; then the outputs
  /// that are not among `outputs`; and then the constraints.
  std::vector<double> numbers{};
  std::map<int, Series> series{};  ///< By their place among the observations that are no priors.
  std::map<std::string, Series> outputs{};  ///< By name.

  /// As in host.h.
  Frame to_frame() const;
  static Reply from_frame(const Frame& frame);

  /// `job` is that of the case.
  Outcome judge(const Job& job, std::span<const double> point) &&;
};

}  // namespace hjmad::workers
