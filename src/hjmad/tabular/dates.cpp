#include "hjmad/tabular/dates.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"

namespace hjmad::tabular {
namespace {

constexpr double minute = 60;
constexpr double hour = 60 * minute;
constexpr double whole_day = 24 * hour;
constexpr int first_short_year = 69;  // 69 is 1969 and 68 is 2068, as in POSIX's strptime.
constexpr std::string_view decimal_digits = "0123456789";

// What a cell means under each DateOrder.
struct Meanings {
  std::array<std::optional<double>, 3> seconds{};
  bool dated = false;
  bool day_first = false;  // By custom, where that is possible.
};

// Takes from one to `most` digits off the front.
std::optional<int> take_digits(std::string_view& text, std::size_t most) {
  const std::size_t count = std::min({text.find_first_not_of(decimal_digits), text.size(), most});
  if (count == 0) return std::nullopt;
  const int value = std::stoi(std::string(text.substr(0, count)));
  text.remove_prefix(count);
  return value;
}

bool take_word(std::string_view& text, std::string_view word) {
  if (!trim(text).starts_with(word)) return false;
  text = trim(text).substr(word.size());
  return true;
}

// The seconds by which a zone such as "z" or "+01:00" is ahead of UTC.
std::optional<double> read_zone(std::string_view text) {
  if (!take_word(text, "utc") && !take_word(text, "gmt")) take_word(text, "z");
  if (trim(text).empty()) return 0;
  const bool behind = take_word(text, "-");
  if (!behind && !take_word(text, "+")) return std::nullopt;
  const auto hours = take_digits(text, 2);
  take_word(text, ":");
  const int minutes = take_digits(text, 2).value_or(0);
  if (!hours || *hours > 14 || minutes > 59 || !text.empty()) return std::nullopt;
  return (behind ? -1 : 1) * (*hours * hour + minutes * minute);
}

// As "9:05", "21:05:30.25", "9:05 pm" or "21:05+01:00". Without a date, hours may pass 24.
std::optional<double> read_time(std::string_view text, bool dated) {
  auto hours = take_digits(text, dated ? 2 : 6);
  const auto minutes = take_word(text, ":") ? take_digits(text, 2) : std::nullopt;
  if (!hours || !minutes || *minutes > 59) return std::nullopt;
  double seconds = 0;
  if (take_word(text, ":")) {
    std::string number(text.substr(0, text.find_first_not_of("0123456789.,")));
    text.remove_prefix(number.size());
    std::ranges::replace(number, ',', '.');
    seconds = parse_number(number, DecimalMark::point).value.value_or(infinity);
    if (seconds >= 61) return std::nullopt;
  }
  if (const bool afternoon = take_word(text, "pm"); afternoon || take_word(text, "am")) {
    if (*hours < 1 || *hours > 12) return std::nullopt;
    hours = *hours % 12 + (afternoon ? 12 : 0);
  }
  seconds += *hours * hour + *minutes * minute;
  const auto zone = read_zone(text);
  if (!zone || (dated && seconds > whole_day)) return std::nullopt;
  return seconds - *zone;
}

// The place, from 1, of the name that the word is, or abbreviates to three letters or more.
int place_among(std::string_view word, std::initializer_list<std::string_view> names) {
  const auto* found = std::ranges::find_if(
      names, [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

struct DateParts {
  std::vector<std::string_view> numbers;
  int month = 0;  // If it is named.
};

std::optional<DateParts> split_date(std::string_view text) {
  DateParts parts;
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(" -/.,_"), text.size()));
    if (text.empty()) return parts;
    const bool number = decimal_digits.find(text[0]) != text.npos;
    const std::string_view word = text.substr(
        0, text.find_first_not_of(number ? decimal_digits : "abcdefghijklmnopqrstuvwxyz"));
    text.remove_prefix(word.size());
    const int month =
        place_among(word, {"january", "february", "march", "april", "may", "june", "july", "august",
                           "september", "october", "november", "december"});
    const bool idle = word == "t" || word == "st" || word == "nd" || word == "rd" || word == "th" ||
                      place_among(word, {"monday", "tuesday", "wednesday", "thursday", "friday",
                                         "saturday", "sunday"}) > 0;
    if (number && (word.size() <= 2 || word.size() == 4)) {
      parts.numbers.push_back(word);
    } else if (month > 0 && parts.month == 0) {
      parts.month = month;
    } else if (!idle) {
      return std::nullopt;
    }
  }
}

std::optional<double> midnight(std::string_view year, int month, std::string_view day) {
  namespace chrono = std::chrono;
  if (year.size() < 2 || day.size() > 2 || month > 12) return std::nullopt;
  int full_year = std::stoi(std::string(year));
  if (year.size() == 2) full_year += full_year < first_short_year ? 2000 : 1900;
  const auto date = chrono::year(full_year) / month / std::stoi(std::string(day));
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(chrono::sys_days(date).time_since_epoch().count()) * whole_day;
}

Meanings read_date(std::string_view text) {
  const auto parts = split_date(text);
  if (!parts || parts->numbers.empty()) return {};
  const auto& n = parts->numbers;
  const auto month = [&](std::size_t i) { return std::stoi(std::string(n[i])); };
  const auto certain = [](std::optional<double> day) { return Meanings{{day, day, day}, true}; };
  const bool year_first = n[0].size() == 4;
  if (parts->month > 0) {
    if (n.size() == 1 && year_first) return certain(midnight(n[0], parts->month, "1"));
    if (n.size() != 2) return {};
    const auto early = midnight(n[0], parts->month, n[1]);
    const auto late = midnight(n[1], parts->month, n[0]);
    return year_first ? certain(early) : Meanings{{late, late, early}, true, true};
  }
  if (n.size() == 2 && year_first && text.size() > 4 && (text[4] == '-' || text[4] == '/'))
    return certain(midnight(n[0], month(1), "1"));
  if (n.size() != 3 || text.find(',') < text.find_last_of(decimal_digits)) return {};
  if (year_first) return certain(midnight(n[0], month(1), n[2]));
  return {{midnight(n[2], month(1), n[0]), midnight(n[2], month(0), n[1]),
           midnight(n[0], month(1), n[2])},
          true,
          text.find('.') != text.npos};
}

Meanings read_moment(std::string_view cell) {
  const std::string lower = to_lower(trim(cell));
  const std::string_view text = lower;
  const std::size_t colon = text.find(':');
  if (colon == text.npos) return read_date(text);
  const std::size_t begin = text.substr(0, colon).find_last_not_of(decimal_digits) + 1;
  const auto time = read_time(text.substr(begin), begin > 0);
  if (!time) return {};
  if (begin == 0) return {{time, time, time}};
  Meanings meanings = read_date(text.substr(0, begin));
  for (std::optional<double>& seconds : meanings.seconds) {
    if (seconds) *seconds += *time;
  }
  return meanings;
}

bool has_meaning(const Meanings& meanings) {
  return std::ranges::any_of(meanings.seconds, [](const auto& one) { return one.has_value(); });
}

}  // namespace

std::optional<Moments> read_moments(std::span<const std::string> cells,
                                    std::span<const std::size_t> lines,
                                    std::optional<DateOrder> order) {
  const auto first = std::ranges::find_if_not(cells, is_gap);
  const Meanings model = first == cells.end() ? Meanings() : read_moment(*first);
  if (!model.dated && !has_meaning(model)) return std::nullopt;

  std::vector<std::size_t> orders{0, 1, 2};  // Those that fit every cell so far.
  if (order) orders = {static_cast<std::size_t>(*order)};
  std::vector<Meanings> all(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (is_gap(cells[i])) continue;
    all[i] = read_moment(cells[i]);
    if (!has_meaning(all[i]) || all[i].dated != model.dated) {
      throw LineError(lines[i],
                      fmt::format("'{}' is not a {}", excerpt(cells[i]),
                                  model.dated ? "date, such as 2024-03-31 or 2024-03-31 14:30"
                                              : "time, such as 14:30 or 14:30:05"));
    }
    std::erase_if(orders, [&](std::size_t one) { return !all[i].seconds.at(one); });
    if (orders.empty()) {
      throw LineError(lines[i], fmt::format("'{}' has day, month and year in another order than {}",
                                            excerpt(cells[i]),
                                            order ? "the key 'dates' says" : "the rows above"));
    }
  }
  if (model.day_first) orders.resize(1);

  Moments moments{.seconds = {}, .dated = model.dated};
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::optional<double> seconds = all[i].seconds.at(orders[0]);
    for (const std::size_t other : orders) {
      if (all[i].seconds.at(other) == seconds) continue;
      throw LineError(
          lines[i],
          fmt::format(
              R"(the date '{}' is ambiguous: it may be {} or {}; set dates = "dmy", "mdy" or "ymd")",
              excerpt(cells[i]), format_moment(seconds.value_or(0), true),
              format_moment(all[i].seconds.at(other).value_or(0), true)));
    }
    moments.seconds.push_back(seconds.value_or(not_a_number));
  }
  return moments;
}

std::string format_moment(double seconds, bool dated) {
  namespace chrono = std::chrono;
  constexpr double furthest = 3e11;  // Near the year 9999.
  if (!(std::abs(seconds) < furthest) || (!dated && seconds < 0))
    return fmt::format("{} s", seconds);
  seconds = std::round(seconds * 1000) / 1000;
  const double days = dated ? std::floor(seconds / whole_day) : 0;
  const double rest = seconds - days * whole_day;
  const double second = std::fmod(rest, minute);
  std::string time =
      fmt::format("{:02.0f}:{:02.0f}:{:0{}.{}f}", std::floor(rest / hour),
                  std::floor(std::fmod(rest, hour) / minute), second,
                  second == std::floor(second) ? 2 : 6, second == std::floor(second) ? 0 : 3);
  if (!dated) return time;
  const chrono::year_month_day date{chrono::sys_days(chrono::days(static_cast<int>(days)))};
  return fmt::format("{:04}-{:02}-{:02}{}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     rest == 0 ? "" : " " + time);
}

}  // namespace hjmad::tabular
