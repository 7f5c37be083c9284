#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "hjmad/problem/convergence.h"

namespace hjmad {

/// When a run is finished: the job's [stop] table.
struct StopRules {
  std::optional<std::int64_t> max_evaluations{};  ///< Never exceeded.
  std::optional<double> target{};                 ///< A feasible value at least this good.
  std::optional<double> max_time{};               ///< Seconds of run time, summed over resumes.
  /// So many failures in a row end the run. Default: 30, or 300 once an evaluation has succeeded.
  std::optional<std::int64_t> max_failures{};
  /// Seconds to wait while a point that has worked fails too. The program's default is half an
  /// hour, unless max_failures is set. The library's is 0, which looks for no outage.
  std::optional<double> max_outage{};
  /// The level of convergence that ends the run. MethodOptions::tolerance says how closely.
  std::optional<Convergence> converged{};

  /// Sets the default budget, unless there is some rule that ends a run.
  void limit_if_endless(std::size_t dimension);

  bool operator==(const StopRules&) const = default;
};

enum class StopReason : std::uint8_t {
  // The run is finished.
  max_evaluations,
  target,
  max_time,
  exhausted,
  // It stopped early, and can go on.
  interrupted,  ///< By Ctrl-C or TERM.
  requested,    ///< By `hjmad stop`.
  time_limit,   ///< By USR1, or because the allocation is ending.
  // It cannot go on until the cause is mended.
  objective_failed,
  error,
  // It stopped early, and can go on once the simulator works again.
  outage,
  // The run is finished.
  converged,
};

std::string_view to_string(StopReason reason);
std::optional<StopReason> stop_reason_named(std::string_view name);
inline bool is_finished(StopReason reason) {
  return reason <= StopReason::exhausted || reason == StopReason::converged;
}

}  // namespace hjmad
