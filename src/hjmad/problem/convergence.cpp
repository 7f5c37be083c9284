#include "hjmad/problem/convergence.h"

#include <algorithm>
#include <array>

namespace hjmad {
namespace {

constexpr std::array<std::string_view, 3> convergence_names{"searching", "local", "global"};

}  // namespace

std::string_view to_string(Convergence level) {
  return convergence_names.at(static_cast<std::size_t>(level));
}

std::optional<Convergence> convergence_named(std::string_view name) {
  const auto* found = std::ranges::find(convergence_names, name);
  if (found == convergence_names.end()) return std::nullopt;
  return static_cast<Convergence>(found - convergence_names.begin());
}

void Verdict::note(Convergence now, std::int64_t evaluations) {
  if (now != level) since = evaluations;
  level = now;
  if (now >= Convergence::local && !first_local) first_local = evaluations;
  if (now == Convergence::global && !first_global) first_global = evaluations;
}

}  // namespace hjmad
