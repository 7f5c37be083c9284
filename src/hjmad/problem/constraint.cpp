#include "hjmad/problem/constraint.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/errors.h"

namespace hjmad {

double Constraint::leeway() const {
  if (tolerance) return *tolerance;
  if (!equality()) return 0;
  return default_tolerance * (lower == 0 ? 1 : std::abs(lower));
}

double Constraint::least() const { return lower - leeway(); }
double Constraint::most() const { return upper + leeway(); }

std::size_t Constraint::worst(std::span<const double> members) const {
  const auto excess = [&](double value) { return std::max(lower - value, value - upper); };
  return static_cast<std::size_t>(std::ranges::max_element(members, {}, excess) - members.begin());
}

void Constraint::validate() const {
  if (!(lower <= upper) || (equality() && std::isinf(lower))) {
    throw SettingError(
        "upper", fmt::format("constraint '{}': no value lies between lower ({}) and upper ({})",
                             name, lower, upper));
  }
  if (tolerance && !(*tolerance >= 0 && std::isfinite(*tolerance))) {
    throw SettingError(
        "tolerance",
        fmt::format("constraint '{}': tolerance is {}; it must be finite and not below 0", name,
                    *tolerance));
  }
}

}  // namespace hjmad
