#include "hjmad/report/html/ruler.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/dates.h"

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

/// The first of every so many months, counted from January.
std::vector<Tick> month_ticks(const Ruler& ruler, int months_apart) {
  using namespace std::chrono;
  const year_month_day first(floor<days>(sys_seconds(seconds(std::llround(ruler.lower)))));
  const int years_apart = std::max(1, months_apart / 12);
  const year january(static_cast<int>(first.year()) / years_apart * years_apart);
  std::vector<Tick> ticks;
  for (year_month month = january / January;; month += months(months_apart)) {
    const double at =
        static_cast<double>(sys_days(month / 1).time_since_epoch().count()) * seconds_per_day;
    if (at > ruler.upper) return ticks;
    if (at >= ruler.lower)
      ticks.push_back({at, date_and_time(at).substr(0, months_apart < 12 ? 7 : 4)});
  }
}

std::vector<Tick> date_ticks(const Ruler& ruler, int count) {
  constexpr double day = seconds_per_day;
  constexpr double month = 30.44 * day;
  const double least = (ruler.upper - ruler.lower) / count;
  if (least > 6 * month)
    return month_ticks(ruler, 12 * static_cast<int>(round_step(std::max(1.0, least / month / 12))));
  for (const int months : {1, 2, 3, 6}) {
    if (least > 14 * day && least <= months * month) return month_ticks(ruler, months);
  }
  constexpr std::array<double, 18> steps{1,     2,     5,   15,      30,      60,
                                         120,   300,   900, 1800,    3600,    10800,
                                         21600, 43200, day, 2 * day, 7 * day, 14 * day};
  const double step =
      least < 1 ? round_step(std::max(least, 0.001)) : *std::ranges::lower_bound(steps, least);
  std::vector<Tick> ticks;
  const double first = std::ceil(ruler.lower / step);
  for (int i = 0; (first + i) * step <= ruler.upper; ++i) {
    const double at = (first + i) * step;
    const std::string text = date_and_time(at);  // YYYY-MM-DD hh:mm:ss
    const bool midnight = std::fmod(at, day) == 0;
    ticks.push_back({at, step >= day ? text.substr(0, 10)
                         : midnight  ? text.substr(5, 5)
                                     : text.substr(11, step < 60 ? text.npos : 5)});
  }
  return ticks;
}

/// Of the finite values.
struct Extremes {
  explicit Extremes(const std::vector<double>& values) {
    for (const double value : values) {
      if (!std::isfinite(value)) continue;
      least = std::min(least, value);
      most = std::max(most, value);
      if (value > 0) least_positive = std::min(least_positive, value);
    }
  }

  double least = infinity;
  double least_positive = infinity;
  double most = -infinity;
};

}  // namespace

Ruler Ruler::around(std::string title, const std::vector<double>& values) {
  const auto [least, least_positive, most] = Extremes(values);
  if (least < 0 || most / 100 < least_positive) return evenly_around(std::move(title), values);
  const double room = std::pow(10.0, 0.04 * (std::log10(most) - std::log10(least_positive)));
  return {std::move(title), std::max(least_positive / room, 1e-320), std::min(most * room, 1e308),
          true};
}

Ruler Ruler::evenly_around(std::string title, const std::vector<double>& values) {
  const auto [least, least_positive, most] = Extremes(values);
  if (least > most) return {std::move(title)};
  double room = 0.04 * most - 0.04 * least;
  if (room <= 1e-14 * std::abs(most))
    room = most == 0 ? 1 : std::abs(most) * (least == most ? 0.1 : 1e-13);
  return {std::move(title), std::max(least - room, std::min(least, -1e308)),
          std::min(most + room, std::max(most, 1e308))};
}

Ruler Ruler::of_data(std::string title, const std::vector<double>& values, bool prefer_log) {
  const Extremes extremes(values);
  const auto low =
      std::ranges::count_if(values, [&](double value) { return value < extremes.most / 10; });
  const bool log = extremes.least > 0 && (prefer_log || 2 * low > std::ssize(values));
  return log ? around(std::move(title), values) : evenly_around(std::move(title), values);
}

Ruler Ruler::of_data_and(const std::string& title, std::vector<double> values,
                         const std::vector<double>& others, double farthest) {
  const Ruler tight = of_data(title, values);
  for (const double value : others) {
    if (std::abs(tight.share(value) - 0.5) <= farthest) values.push_back(value);
  }
  return tight.log ? of_data(title, values, true) : evenly_around(title, values);
}

Ruler Ruler::of_dates(const std::string& title, const std::vector<double>& seconds) {
  const Extremes extremes(seconds);
  const double room =
      extremes.most > extremes.least ? 0.04 * (extremes.most - extremes.least) : seconds_per_day;
  // Ticks within a few days show no year.
  const bool brief = extremes.most - extremes.least < 7 * seconds_per_day;
  return {
      .title = brief ? titled(title, "from " + date_and_time(extremes.least).substr(0, 10)) : title,
      .lower = extremes.least - room,
      .upper = extremes.most + room,
      .dated = true};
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
  if (dated) return date_ticks(*this, count);
  return log ? log_ticks(*this, count) : linear_ticks(*this, count);
}

std::string titled(const std::string& name, const std::string& unit) {
  return unit.empty() ? name : fmt::format("{} ({})", name, excerpt(unit, 30));
}

}  // namespace hjmad::html
