#include "hjmad/problem/wording.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/number.h"
#include "hjmad/problem/text.h"

namespace hjmad::wording {
namespace {

std::string tolerance_of(const Constraint& constraint) {
  std::string text = quantity(constraint.leeway());
  if (const std::size_t at = text.find("e-0"); at != text.npos) text.erase(at + 2, 1);
  return text;
}

std::string value_and_tolerance(const Constraint& equality) {
  if (equality.leeway() == 0) return fmt::format("{}", equality.lower);
  return fmt::format("{} ± {}", equality.lower, tolerance_of(equality));
}

}  // namespace

std::string count(std::int64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", whole(number), noun, number == 1 ? "" : "s");
}

std::string whole(std::int64_t number) {
  std::string digits = std::to_string(number);
  if (number < 10'000) return digits;
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

std::string quantity(double value, std::string_view unit, int digits) {
  std::string text = fmt::format("{:.{}g}", value + 0.0, digits);
  if (text.find("e+") != text.npos && std::abs(value) < 1e7) {
    text = fmt::format("{:.0f}", parse_number(text).value.value_or(value));
  }
  return unit.empty() ? text : fmt::format("{} {}", text, unit);
}

std::string percent(double share) {
  if (share > 0 && share < 0.0095)
    return share < 0.001 ? "<0.1%" : fmt::format("{:.1f}%", 100 * share);
  if (share < 1 && share > 0.9905)
    return share > 0.999 ? ">99.9%" : fmt::format("{:.1f}%", 100 * share);
  return fmt::format("{:.0f}%", 100 * share);
}

std::string limits(const Constraint& constraint) {
  if (constraint.equality()) return "equal to " + value_and_tolerance(constraint);
  const std::string leeway =
      constraint.leeway() > 0 ? fmt::format(" (within {})", tolerance_of(constraint)) : "";
  if (!std::isfinite(constraint.lower))
    return fmt::format("at most {}{}", constraint.upper, leeway);
  if (!std::isfinite(constraint.upper))
    return fmt::format("at least {}{}", constraint.lower, leeway);
  return fmt::format("between {} and {}{}", constraint.lower, constraint.upper, leeway);
}

std::string demand(const Constraint& constraint) {
  return constraint.equality() ? "must equal " + value_and_tolerance(constraint)
                               : "must be " + limits(constraint);
}

std::string constrained(double value, const Constraint& constraint, std::string_view unit) {
  const auto misleads = [&](int digits) {
    const double shown = parse_number(quantity(value, "", digits)).value.value_or(value);
    return constraint.admits(shown) != constraint.admits(value);
  };
  int digits = 6;
  while (digits < std::numeric_limits<double>::max_digits10 && misleads(digits)) ++digits;
  return quantity(value, unit, digits);
}

std::string list(const std::vector<std::string>& words, std::size_t most) {
  const std::size_t shown = words.size() > most ? most - 1 : words.size();
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) {
    if (i > 0) text += i + 1 == words.size() ? " and " : ", ";
    text += words[i];
  }
  return shown == words.size() ? text : fmt::format("{} and {} more", text, words.size() - shown);
}

std::string path_argument(const std::filesystem::path& path) {
  return quote_for_shell((path.native().starts_with('-') ? "./" : "") + path.string());
}

}  // namespace hjmad::wording
