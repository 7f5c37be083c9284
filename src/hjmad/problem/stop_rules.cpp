#include "hjmad/problem/stop_rules.h"

#include <algorithm>
#include <array>

namespace hjmad {
namespace {

constexpr std::array<std::string_view, 11> stop_reason_names{
    "max_evaluations", "target",           "max_time", "exhausted", "interrupted", "requested",
    "time_limit",      "objective_failed", "error",    "outage",    "converged"};

}  // namespace

void StopRules::limit_if_endless(std::size_t dimension) {
  constexpr std::int64_t per_parameter = 200;
  if (max_evaluations || target || max_time) return;
  max_evaluations = per_parameter * static_cast<std::int64_t>(dimension);
}

std::string_view to_string(StopReason reason) {
  return stop_reason_names.at(static_cast<std::size_t>(reason));
}

std::optional<StopReason> stop_reason_named(std::string_view name) {
  const auto* found = std::ranges::find(stop_reason_names, name);
  if (found == stop_reason_names.end()) return std::nullopt;
  return static_cast<StopReason>(found - stop_reason_names.begin());
}

}  // namespace hjmad
