#include "hjmad/problem/parameter.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/grid.h"

namespace hjmad {
namespace {

// Leaves room to subtract bounds and to sample beyond them without overflow.
constexpr double largest_real = 1e300;
// Where an open axis ends: what lies beyond overflows or loses digits.
constexpr double outermost_real = 1e307;

[[noreturn]] void refuse(const Parameter& p, const char* key, const std::string& reason) {
  throw SettingError(key, fmt::format("parameter '{}': {}", p.name, reason));
}

void check_number(const Parameter& p, const char* key, double value) {
  const bool whole = p.kind != Kind::real;
  const double largest = whole ? Parameter::largest_integer : largest_real;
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
  if (p.step) refuse(p, "step", "choices have no step; remove step");
  if (p.derived) refuse(p, "expression", "an expression gives a number; remove choices");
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
  if (p.derived) {
    if (p.lower < p.upper) return;
    refuse(p, "upper", "lower must be below upper; for one value, add a constraint with equals");
  }
  if (!(p.lower < p.upper)) {
    refuse(p, "upper",
           fmt::format("lower ({}) must be below upper ({}); for one value, use fixed", p.lower,
                       p.upper));
  }
  const bool bounded = std::isfinite(p.lower) && std::isfinite(p.upper);
  if (!bounded && !p.start) {
    refuse(p, std::isfinite(p.lower) ? "upper" : "lower",
           "give both lower and upper, or else a start");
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

void check_step(const Parameter& p) {
  const double step = p.step.value_or(1);
  if (!(step > 0)) refuse(p, "step", fmt::format("step is {}; it must be above 0", step));
  check_number(p, "step", step);
  for (const double value : {p.lower, p.upper, p.start.value_or(0)}) {
    if (std::isinf(value) || std::abs(value) <= Grid::most_steps * step) continue;
    refuse(
        p, "step",
        fmt::format("steps of {} are too fine to be told apart at {}; take longer ones, or leave "
                    "out a bound that stands for none",
                    step, value));
  }
  const Grid grid(p);
  if (grid.first() == grid.last()) {
    refuse(p, "step",
           fmt::format("a step of {} leaves only the value {}; take a shorter one, or use fixed",
                       step, grid.value(grid.first())));
  }
  if (!p.start || std::abs(p.nearest(*p.start) - *p.start) <= Grid::rounding * step) return;
  refuse(p, "start",
         fmt::format("start is {}, but it must be lower ({}) plus whole steps of {}, such as "
                     "{}",
                     *p.start, p.lower, step, p.nearest(*p.start)));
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
  if (step && searched()) check_step(*this);
  if (derived && (fixed || !derived->value)) {
    refuse(*this, "expression", "a derived parameter needs a function, and cannot be fixed");
  }
}

bool Parameter::admits(double value) const {
  if (fixed) return value == *fixed;
  if (!std::isfinite(value) || (kind != Kind::real && value != std::round(value))) return false;
  if (kind == Kind::categorical) return value >= 0 && value < static_cast<double>(choices.size());
  if (step && !derived) return value == nearest(value);
  return value >= lower && value <= upper && (scale == Scale::linear || value > 0);
}

double Parameter::nearest(double value) const {
  if (discrete()) {
    const Grid grid(*this);
    return grid.nearest(grid.steps_to(value));
  }
  value = std::clamp(value, scale == Scale::log ? 1e-307 : -outermost_real, outermost_real);
  return std::clamp(value, lower, upper) + 0.0;  // Adding 0 turns -0 into 0.
}

std::string Parameter::format(double value) const {
  if (kind == Kind::categorical) return choices.at(static_cast<std::size_t>(value));
  if (kind == Kind::integer) return fmt::format("{}", static_cast<std::int64_t>(value));
  return fmt::format("{}", value);
}

}  // namespace hjmad
