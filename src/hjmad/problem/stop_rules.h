#pragma once

#include <cstdint>
#include <optional>

namespace hjmad {

/// When a run is finished: the job's [stop] table.
struct StopRules {
  std::optional<std::int64_t> max_evaluations{};  ///< Never exceeded.
  std::optional<double> target{};                 ///< A feasible value at least this good.
  std::optional<double> max_time{};               ///< Seconds of run time, summed over resumes.

  bool operator==(const StopRules&) const = default;
};

}  // namespace hjmad
