#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace hjmad {

/// How far a search has converged. Each level includes those before it.
enum class Convergence : std::uint8_t {
  searching,
  local,   ///< The best minimum so far is located within the tolerance.
  global,  ///< Further searches from elsewhere have also found nothing better.
};

std::string_view to_string(Convergence level);
std::optional<Convergence> convergence_named(std::string_view name);

/// The method's one verdict. It falls back to `searching` when a point turns up that is better by
/// more than the tolerance.
struct Verdict {
  Convergence level = Convergence::searching;
  std::int64_t since = 0;  ///< The evaluations made when the level last changed.
  /// Those made when each level was first reached, at which a stop rule would have ended the run.
  std::optional<std::int64_t> first_local{};
  std::optional<std::int64_t> first_global{};
  double tolerance = 0;  ///< The one in force, be it given or the default.

  /// Takes note of the level after so many evaluations.
  void note(Convergence now, std::int64_t evaluations);

  bool operator==(const Verdict&) const = default;
};

}  // namespace hjmad
