#include "hjmad/problem/grid.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "hjmad/problem/number.h"

namespace hjmad {
namespace {

// Derived from a double: the largest exact power of ten, and a limit that keeps levels finite.
constexpr int most_decimals = 22;
constexpr double farthest_value = 1e305;
// Derived from a double: a number that is within rounding of so few digits was meant to have them.
constexpr int meant_digits = 11;
constexpr double rounding_of_terms = 4 * std::numeric_limits<double>::epsilon();

double to_fifteen_digits(double value) {
  return parse_number(fmt::format("{:.14e}", value), DecimalMark::point).value.value_or(value);
}

double power_that_makes_whole(double a, double b) {
  double power = 1;
  for (int decimals = 0; decimals <= most_decimals; ++decimals, power *= 10) {
    if (std::round(a * power) / power == a && std::round(b * power) / power == b) return power;
  }
  return 0;
}

}  // namespace

Grid::Grid(const Parameter& parameter) : farthest_(Parameter::largest_integer) {
  if (parameter.kind == Kind::categorical) {
    last_ = static_cast<double>(parameter.choices.size()) - 1;
    return;
  }
  if (parameter.step) {
    origin_ = std::isfinite(parameter.lower) ? parameter.lower : parameter.start.value_or(0);
    step_ = *parameter.step;
    farthest_ = std::floor(std::min(2 * most_steps, farthest_value / step_));
    power_ = power_that_makes_whole(origin_, step_);
  }
  first_ = steps_to(parameter.lower);
  if (parameter.scale == Scale::log && std::isinf(first_)) {
    first_ = std::round(steps_to(0));
    if (value(first_) <= 0) ++first_;
  }
  last_ = std::round(steps_to(parameter.upper));
  if (value(last_) > parameter.upper + rounding * step_) --last_;
  upper_ = parameter.upper;
}

double Grid::value(double steps) const {
  if (steps == 0 || std::isinf(steps)) return origin_ + steps;
  if (power_ > 0) {
    return std::min((std::round(origin_ * power_) + steps * std::round(step_ * power_)) / power_,
                    upper_);
  }
  const double sum = origin_ + steps * step_;
  return std::min(std::abs(sum) < rounding * step_ ? 0 : to_fifteen_digits(sum), upper_);
}

double Grid::nearest(double steps) const {
  return value(std::clamp(std::clamp(std::round(steps), -farthest_, farthest_), first_, last_));
}

double as_meant(double sum, double size) {
  const double decimals = meant_digits - std::ceil(std::log10(size));
  if (!(decimals >= 0 && decimals <= most_decimals)) return sum;
  const double power = std::pow(10, decimals);
  const double meant = std::round(sum * power) / power;
  return std::abs(meant - sum) <= rounding_of_terms * size ? meant : sum;
}

}  // namespace hjmad
