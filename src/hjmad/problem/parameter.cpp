#include "hjmad/problem/parameter.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

// Beyond this, the half steps between integers are no longer exact in a double.
constexpr double largest_integer = 1e15;
// Leaves room to subtract bounds and to sample beyond them without overflow.
constexpr double largest_real = 1e300;

[[noreturn]] void refuse(const Parameter& p, const char* key, const std::string& reason) {
  throw SettingError(key, fmt::format("parameter '{}': {}", p.name, reason));
}

void check_number(const Parameter& p, const char* key, double value) {
  const bool whole = p.kind != Kind::real;
  const double largest = whole ? largest_integer : largest_real;
  if (!(std::abs(value) <= largest)) {
    refuse(p, key, fmt::format("{} is {}; it must lie within ±{:g}", key, value, largest));
  }
  if (whole && value != std::round(value)) {
    refuse(p, key, fmt::format("{} is {}; an integer parameter needs a whole number", key, value));
  }
  if (p.scale == Scale::log && value <= 0) {
    refuse(p, key, fmt::format("{} is {}; on a log scale it must be above 0", key, value));
  }
}

void check_choices(const Parameter& p) {
  if (p.choices.empty()) refuse(p, "choices", "choices is empty; list at least one");
  if (p.scale == Scale::log) refuse(p, "scale", "choices have no scale; remove scale");
  std::set<std::string> seen;
  for (const auto& choice : p.choices) {
    if (!seen.insert(choice).second) {
      refuse(p, "choices", fmt::format("the choice '{}' is listed twice; remove one", choice));
    }
  }
}

void check_range(const Parameter& p) {
  if (p.lower != -infinity) check_number(p, "lower", p.lower);
  if (p.upper != infinity) check_number(p, "upper", p.upper);
  if (p.fixed) return;
  if (!(p.lower < p.upper)) {
    refuse(p, "upper",
           fmt::format("lower ({}) must be below upper ({}); for one value, use fixed", p.lower,
                       p.upper));
  }
  const bool bounded = std::isfinite(p.lower) && std::isfinite(p.upper);
  if (!bounded && !(p.start && p.spread)) {
    refuse(p, std::isfinite(p.lower) ? "upper" : "lower",
           "give both lower and upper, or else both start and spread");
  }
  const double least = p.scale == Scale::log ? 1 : 0;
  if (p.spread && !(*p.spread > least && *p.spread <= largest_real)) {
    refuse(p, "spread",
           fmt::format("spread is {}; it must be finite and above {}{}", *p.spread, least,
                       p.scale == Scale::log ? ", because on a log scale it is a factor" : ""));
  }
}

void check_value(const Parameter& p, const char* key, const std::optional<double>& value) {
  if (!value) return;
  check_number(p, key, *value);
  if (p.kind == Kind::categorical) {
    if (*value < 0 || *value >= static_cast<double>(p.choices.size())) {
      refuse(p, key, fmt::format("{} must be one of the choices", key));
    }
  } else if (*value < p.lower || *value > p.upper) {
    refuse(p, key,
           fmt::format("{} is {}; it must lie between lower ({}) and upper ({})", key, *value,
                       p.lower, p.upper));
  }
}

}  // namespace

void Parameter::validate() const {
  if (kind == Kind::categorical) {
    check_choices(*this);
  } else {
    check_range(*this);
  }
  check_value(*this, "start", start);
  check_value(*this, "fixed", fixed);
}

bool Parameter::admits(double value) const {
  if (fixed) return value == *fixed;
  if (!std::isfinite(value) || (kind != Kind::real && value != std::round(value))) return false;
  if (kind == Kind::categorical) return value >= 0 && value < static_cast<double>(choices.size());
  return value >= lower && value <= upper && (scale == Scale::linear || value > 0);
}

std::string Parameter::format(double value) const {
  if (kind == Kind::categorical) return choices.at(static_cast<std::size_t>(value));
  if (kind == Kind::integer) return fmt::format("{}", static_cast<std::int64_t>(value));
  return fmt::format("{}", value);
}

}  // namespace hjmad
