#include "hjmad/tabular/date_cell.h"

#include <algorithm>
#include <chrono>
#include <map>
#include <string>
#include <vector>

#include "hjmad/problem/number.h"
#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"

namespace hjmad::tabular {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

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

// The seconds by which a zone such as "z", "edt" or "+01:00" is ahead of UTC.
std::optional<double> read_zone(std::string_view text) {
  // Those of North America are as in RFC 5322. IST and AST stand for several, and are left out.
  static const std::map<std::string_view, double> hours_ahead{
      {"hst", -10},   {"akst", -9}, {"akdt", -8}, {"pst", -8},  {"pdt", -7}, {"mst", -7},
      {"mdt", -6},    {"cst", -6},  {"cdt", -5},  {"est", -5},  {"edt", -4}, {"wet", 0},
      {"west", 1},    {"bst", 1},   {"cet", 1},   {"cest", 2},  {"mez", 1},  {"mesz", 2},
      {"eet", 2},     {"eest", 3},  {"awst", 8},  {"jst", 9},   {"kst", 9},  {"acst", 9.5},
      {"acdt", 10.5}, {"aest", 10}, {"aedt", 11}, {"nzst", 12}, {"nzdt", 13}};
  if (const auto named = hours_ahead.find(trim(text)); named != hours_ahead.end())
    return named->second * hour;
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

struct Clock {
  double seconds = 0;
  bool zoned = false;
};

// As "9:05", "21:05:30.25", "9:05 pm" or "21:05+01:00". Without a date, hours may pass 24.
std::optional<Clock> read_time(std::string_view text, bool dated) {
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
  if (!zone || (dated && seconds > seconds_of_day)) return std::nullopt;
  return Clock{seconds - *zone, !trim(text).empty()};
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

int whole_number(std::string_view digits) { return std::stoi(std::string(digits)); }

// An empty year is left out.
std::optional<WrittenDay> written_day(std::string_view year, int month, std::string_view day) {
  constexpr int leap_century = 2000;
  if (year.size() == 1 || day.size() > 2 || month > 12) return std::nullopt;
  const WrittenDay written{year.empty() ? 0 : whole_number(year), static_cast<int>(year.size()),
                           month, whole_number(day)};
  if (!written.midnight_in(written.year + (year.size() < 4 ? leap_century : 0)))
    return std::nullopt;
  return written;
}

// Takes the numbers beyond the date, as in "2024 1 30 14 30" or "2024-01-30 1430".
std::optional<double> take_time_in_numbers(DateParts& parts, std::string_view text) {
  const std::size_t own = parts.month > 0 ? 2 : 3;
  if (parts.numbers.size() <= own || parts.numbers.size() > own + 3) return std::nullopt;
  const std::string_view last = parts.numbers[own - 1];
  text.remove_prefix(static_cast<std::size_t>(last.data() - text.data()) + last.size());
  if (text.find_first_not_of("0123456789 t") != text.npos) return std::nullopt;
  std::string clock(parts.numbers[own]);
  if (clock.size() == 4) clock.insert(2, ":");
  for (std::size_t i = own + 1; i < parts.numbers.size(); ++i) (clock += ':') += parts.numbers[i];
  const auto time = read_time(clock.size() > 2 ? clock : clock + ":00", true);
  if (!time) return std::nullopt;
  parts.numbers.resize(own);
  return time->seconds;
}

DateCell read_date(std::string_view text, bool with_clock) {
  auto parts = split_date(text);
  if (!parts || parts->numbers.empty()) return {};
  const auto time = with_clock ? std::nullopt : take_time_in_numbers(*parts, text);
  const auto& n = parts->numbers;
  const auto month = [&](std::size_t i) { return whole_number(n[i]); };
  const auto certain = [&](std::optional<WrittenDay> day) {
    return DateCell{{day, day, day}, time, true};
  };
  const bool year_first = n[0].size() == 4;
  if (parts->month > 0) {
    if (n.size() == 1 && year_first) return certain(written_day(n[0], parts->month, "1"));
    // Without a clock, Jan-24 may be a month.
    if (n.size() == 1 && with_clock) return certain(written_day("", parts->month, n[0]));
    if (n.size() != 2) return {};
    const auto early = written_day(n[0], parts->month, n[1]);
    const auto late = written_day(n[1], parts->month, n[0]);
    return year_first ? certain(early) : DateCell{{late, late, early}, time, true, true};
  }
  const bool points = text.find('.') != text.npos;
  if (text.find(',') < text.find_last_of(decimal_digits)) return {};
  if (n.size() == 2 && year_first && text.size() > 4 && (text[4] == '-' || text[4] == '/'))
    return certain(written_day(n[0], month(1), "1"));
  if (n.size() == 2 && !year_first && (with_clock || text.find('/') != text.npos)) {
    const auto month_first = written_day("", month(0), n[1]);
    return {{written_day("", month(1), n[0]), month_first, month_first}, time, true, points};
  }
  if (n.size() != 3) return {};
  if (year_first) return certain(written_day(n[0], month(1), n[2]));
  return {{written_day(n[2], month(1), n[0]), written_day(n[2], month(0), n[1]),
           written_day(n[0], month(1), n[2])},
          time,
          true,
          points};
}

// What stands before the clock in "1d 02:00:00", "1 days 02:00:00", "1.02:00:00" or "1-02:00:00".
std::optional<int> read_elapsed_days(std::string_view text) {
  const auto days = take_digits(text, 5);
  if (text == "." || text == "-") return days;
  if (!take_word(text, "days") && !take_word(text, "day") && !take_word(text, "d"))
    return std::nullopt;
  take_word(text, ",");
  return trim(text).empty() ? days : std::nullopt;
}

}  // namespace

std::optional<double> WrittenDay::midnight_in(int full_year) const {
  namespace chrono = std::chrono;
  const auto date = chrono::year(full_year) / month / day;
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(chrono::sys_days(date).time_since_epoch().count()) * seconds_of_day;
}

bool DateCell::has_meaning() const {
  if (!dated) return time.has_value();
  return std::ranges::any_of(days, [](const auto& one) { return one.has_value(); });
}

DateCell read_date_cell(std::string_view cell) {
  const std::string lower = to_lower(trim(cell));
  const std::string_view text = lower;
  const std::size_t colon = text.find(':');
  if (colon == text.npos) return read_date(text, false);
  const std::size_t begin = text.substr(0, colon).find_last_not_of(decimal_digits) + 1;
  const auto clock = read_time(text.substr(begin), begin > 0);
  if (!clock) return {};
  const auto days = begin == 0 ? 0 : read_elapsed_days(text.substr(0, begin));
  DateCell read = days ? DateCell() : read_date(text.substr(0, begin), true);
  if (days || read.dated) read.time = clock->seconds + days.value_or(0) * seconds_of_day;
  read.zoned = clock->zoned;
  return read;
}

bool is_time_zone(std::string_view cell) {
  const bool number = cell.find_first_not_of("+-0123456789") == cell.npos;
  const bool offset = number && cell.size() == 5 && cell[1] == '0';
  return (!number || offset) && read_zone(to_lower(cell)).has_value();
}

}  // namespace hjmad::tabular
