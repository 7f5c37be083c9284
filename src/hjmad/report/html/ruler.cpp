#include "hjmad/report/html/ruler.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::html {
namespace {

/// 1, 2 or 5 times a power of ten, and at least `least`.
double round_step(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  const double ratio = least / power;
  return power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

/// With a short exponent, as in 2e-9.
std::string tick_label(double value, int digits) {
  const std::string text = wording::quantity(value, "", digits);
  const std::size_t e = text.find('e');
  return e == text.npos ? text : text.substr(0, e + 1) + std::to_string(std::atoi(&text[e + 1]));
}

std::vector<Tick> linear_ticks(const Ruler& ruler, int count) {
  const double lower = ruler.lower / ruler.unit;
  const double upper = ruler.upper / ruler.unit;
  const double largest = std::max(std::abs(lower), std::abs(upper));
  const double step = round_step(
      std::max({upper / count - lower / count, largest * 1e-14, ruler.whole ? 1 : 1e-300}));
  const int digits = std::clamp(static_cast<int>(std::log10(largest / step + 1)) + 2, 1, 15);
  std::vector<Tick> ticks;
  const double first = std::ceil(lower / step - 1e-9);
  for (int i = 0; first + i <= upper / step + 1e-9; ++i) {
    const double value = (first + i) * step;
    std::string label = tick_label(value, digits);
    if (!ruler.choices.empty())
      label = excerpt(ruler.choices.at(static_cast<std::size_t>(value)), 16);
    ticks.push_back({value * ruler.unit, label});
  }
  return ticks;
}

std::vector<Tick> log_ticks(const Ruler& ruler, int count) {
  const double lower = std::log10(ruler.lower);
  const double upper = std::log10(ruler.upper);
  if (upper - lower < 1) return linear_ticks(ruler, count - 1);
  const int step = static_cast<int>(std::ceil((upper - lower) / count));
  const std::vector<double> multiples = 3 * (upper - lower) <= count + 1
                                            ? std::vector<double>{1, 2, 5}
                                        : 2 * (upper - lower) <= count ? std::vector<double>{1, 3}
                                                                       : std::vector<double>{1};
  std::vector<Tick> ticks;
  for (int power = static_cast<int>(std::floor(lower / step)) * step; power <= upper + 1e-9;
       power += step) {
    for (const double multiple : multiples) {
      const double value = multiple * std::pow(10.0, power);
      if (std::abs(ruler.share(value) - 0.5) > 0.5 + 1e-9) continue;
      const bool plain = power >= -3 && power <= 4;
      ticks.push_back(
          {value, plain ? tick_label(value, 1) : fmt::format("{}e{}", multiple, power)});
    }
  }
  return ticks;
}

}  // namespace

Ruler Ruler::around(std::string title, const std::vector<double>& values) {
  double least = infinity;
  double least_positive = infinity;
  double most = -infinity;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    least = std::min(least, value);
    most = std::max(most, value);
    if (value > 0) least_positive = std::min(least_positive, value);
  }
  if (least > most) return {std::move(title)};
  if (least >= 0 && most / 100 >= least_positive) {
    const double room = std::pow(10.0, 0.04 * (std::log10(most) - std::log10(least_positive)));
    return {std::move(title), std::max(least_positive / room, 1e-320), std::min(most * room, 1e308),
            true};
  }
  double room = 0.04 * most - 0.04 * least;
  if (room <= 1e-14 * std::abs(most))
    room = most == 0 ? 1 : std::abs(most) * (least == most ? 0.1 : 1e-13);
  return {std::move(title), std::max(least - room, std::min(least, -1e308)),
          std::min(most + room, std::max(most, 1e308))};
}

Ruler Ruler::of_count(std::string title, std::int64_t count) {
  return {
      .title = std::move(title), .upper = std::max(1.0, static_cast<double>(count)), .whole = true};
}

Ruler Ruler::of_time(const std::string& title, double seconds) {
  Ruler ruler{.title = title + " (ms)", .upper = std::max(seconds, 1e-6), .unit = 1e-3};
  for (const auto& [name, unit] : {std::pair{"s", 1}, {"min", 60}, {"h", 3600}, {"days", 86400}}) {
    if (seconds < 3 * unit) break;
    ruler.title = titled(title, name);
    ruler.unit = unit;
  }
  return ruler;
}

Ruler Ruler::of_parameter(const Parameter& parameter, double lower, double upper) {
  return {.title = titled(parameter.name, parameter.unit),
          .lower = lower,
          .upper = upper,
          .log = parameter.scale == Scale::log,
          .whole = parameter.kind != Kind::real,
          .choices = parameter.choices};
}

double Ruler::share(double value) const {
  const auto length = [&](double x) { return log ? std::log(std::max(x, 0.0)) : x / 2; };
  const double range = length(upper) - length(lower);
  return range != 0 ? (length(value) - length(lower)) / range : 0.5;
}

std::vector<Tick> Ruler::ticks(int count) const {
  return log ? log_ticks(*this, count) : linear_ticks(*this, count);
}

std::string titled(const std::string& name, const std::string& unit) {
  return unit.empty() ? name : fmt::format("{} ({})", name, excerpt(unit, 30));
}

}  // namespace hjmad::html
