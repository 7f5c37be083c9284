#include "hjmad/problem/duration.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

struct TimeUnit {
  double seconds;
  std::array<std::string_view, 5> names;
};

constexpr std::array<TimeUnit, 6> time_units{{{604800, {"w", "week", "weeks"}},
                                              {86400, {"d", "day", "days"}},
                                              {3600, {"h", "hr", "hrs", "hour", "hours"}},
                                              {60, {"m", "min", "mins", "minute", "minutes"}},
                                              {1, {"s", "sec", "secs", "second", "seconds"}},
                                              {1e-3, {"ms"}}}};

std::optional<double> take_amount(std::string_view& text) {
  double amount = 0;
  if (text.find_first_of("0123456789.") != 0) return std::nullopt;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), amount);
  if (error != std::errc()) return std::nullopt;
  text = trim(text.substr(static_cast<std::size_t>(end - text.data())));
  return amount;
}

std::optional<double> read_with_units(std::string_view text) {
  std::optional<double> total;
  const auto* unit = time_units.begin();
  while (!text.empty()) {
    const auto amount = take_amount(text);
    if (!amount) return std::nullopt;
    if (text.empty()) return total ? std::nullopt : amount;
    const std::string_view name = text.substr(0, text.find_first_of("0123456789. "));
    unit = std::find_if(unit, time_units.end(), [&](const TimeUnit& candidate) {
      return std::ranges::count(candidate.names, name) > 0;
    });
    if (name.empty() || unit == time_units.end()) return std::nullopt;
    total = total.value_or(0) + *amount * (unit++)->seconds;
    text = trim(text.substr(name.size()));
  }
  return total;
}

// Slurm's forms: H:M:S, D-H, D-H:M and D-H:M:S.
std::optional<double> read_clock(std::string_view text) {
  const bool days = text.find('-') != text.npos;
  if (!days && std::ranges::count(text, ':') != 2) return std::nullopt;
  double total = 0;
  for (std::size_t unit = days ? 1 : 2; unit <= 4; ++unit) {
    const auto amount = take_amount(text);
    if (!amount) break;
    total += *amount * time_units[unit].seconds;
    if (text.empty()) return total;
    if (text[0] != (unit == 1 ? '-' : ':')) break;
    text.remove_prefix(1);
  }
  return std::nullopt;
}

}  // namespace

double parse_duration(std::string_view text) {
  const std::string plain = to_lower(trim(text));
  auto seconds = read_with_units(plain);
  if (!seconds) seconds = read_clock(plain);
  if (seconds && std::isfinite(*seconds)) return *seconds;
  const bool ambiguous = std::ranges::count(plain, ':') == 1;
  throw InputError(fmt::format(
      R"('{}' {}; write a duration like "30s", "10m", "1h30m", "12:00:00" or "2-00:00:00")",
      excerpt(text), ambiguous ? "may mean hours or minutes" : "is not a duration"));
}

std::string format_duration(double seconds) {
  if (!(seconds > 0)) return "0s";
  if (seconds < 0.9995) return fmt::format("{:.3g}ms", seconds * 1000);
  if (seconds < 59.95) return fmt::format("{:.3g}s", seconds);
  // The two largest units.
  std::size_t large = 3;
  const auto rounded = [&] { return std::round(seconds / time_units[large + 1].seconds); };
  while (large > 1 && rounded() * time_units[large + 1].seconds >= time_units[large - 1].seconds) {
    --large;
  }
  const double ratio = time_units[large].seconds / time_units[large + 1].seconds;
  const double rest = std::fmod(rounded(), ratio);
  std::string text =
      fmt::format("{:.0f}{}", std::floor(rounded() / ratio), time_units[large].names[0]);
  return rest > 0 ? text + fmt::format("{:.0f}{}", rest, time_units[large + 1].names[0]) : text;
}

}  // namespace hjmad
