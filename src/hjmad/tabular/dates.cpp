#include "hjmad/tabular/dates.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>

#include "hjmad/problem/parameter.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/date_cell.h"
#include "hjmad/tabular/digit_dates.h"

namespace hjmad::tabular {
namespace {

constexpr int century = 100;
constexpr int first_short_year = 1969;   // So 68 is 2068, as in POSIX's strptime.
constexpr int first_disputed_year = 30;  // Spreadsheets read 30 as 1930.

int year_of_moment(double seconds) {
  namespace chrono = std::chrono;
  const chrono::days days(static_cast<int>(std::floor(seconds / seconds_of_day)));
  return static_cast<int>(chrono::year_month_day(chrono::sys_days(days)).year());
}

// The first year from `earliest` on that ends in these two digits.
int year_from(int earliest, int digits) {
  return earliest + ((digits - earliest) % century + century) % century;
}

// The cells of a column that are no gaps, once day, month and year are told apart.
class DateColumn {
 public:
  DateColumn(std::span<const std::string> cells, std::span<const std::size_t> lines,
             const DateRules& rules)
      : cells_(cells), lines_(lines), rules_(rules) {}

  // `spelled` has the same cells, with separators in dates that had none.
  std::optional<Moments> read(std::span<const std::string> spelled) && {
    const auto first = std::ranges::find_if_not(spelled, is_gap);
    const DateCell model = first == spelled.end() ? DateCell() : read_date_cell(*first);
    if (!model.dated && !model.has_meaning()) return std::nullopt;
    Moments moments{.dated = model.dated, .zoned = model.zoned};
    settle_order(spelled, model);
    const std::vector<double> seconds = model.dated ? with_years(moments.doubt) : times_;
    moments.seconds.assign(cells_.size(), not_a_number);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (std::isnan(seconds[i])) refuse(i, "is no day of the year that it falls in");
      moments.seconds[rows_[i]] = seconds[i];
    }
    return moments;
  }

 private:
  void settle_order(std::span<const std::string> spelled, const DateCell& model) {
    std::vector<std::size_t> orders{0, 1, 2};  // Those that fit every cell so far.
    if (rules_.order) orders = {static_cast<std::size_t>(*rules_.order)};
    std::vector<DateCell> all;
    for (std::size_t row = 0; row < spelled.size(); ++row) {
      if (is_gap(spelled[row])) continue;
      rows_.push_back(row);
      const DateCell& cell = all.emplace_back(read_date_cell(spelled[row]));
      if (!cell.has_meaning() || cell.dated != model.dated) {
        refuse(all.size() - 1, model.dated
                                   ? "is not a date, such as 2024-03-31 or 2024-03-31 14:30+01:00"
                                   : "is not a time, such as 14:30 or 14:30:05");
      }
      times_.push_back(cell.time.value_or(0));
      clocked_ = clocked_ || cell.time;
      if (!model.dated) continue;
      std::erase_if(orders, [&](std::size_t one) { return !cell.days.at(one); });
      if (!orders.empty()) continue;
      refuse(all.size() - 1, fmt::format("has day, month and year in another order than {}",
                                         rules_.order ? "the key 'dates' says" : "the rows above"));
    }
    if (model.day_first) orders.resize(1);
    for (std::size_t i = 0; model.dated && i < all.size(); ++i) {
      days_.push_back(*all[i].days.at(orders[0]));
      for (const std::size_t other : orders) {
        if (all[i].days.at(other) == days_[i]) continue;
        throw LineError(
            lines_[rows_[i]],
            fmt::format(
                R"(the date '{}' is ambiguous: it may be {} or {}; set dates = "dmy", "mdy" or "ymd")",
                excerpt(cells_[rows_[i]]), shown(days_[i]), shown(*all[i].days.at(other))));
      }
    }
  }

  static std::string shown(const WrittenDay& day) {
    if (day.year_digits == 0) return fmt::format("day {} of month {}", day.day, day.month);
    return fmt::format("{:04}-{:02}-{:02}",
                       day.year_digits == 2 ? year_from(first_short_year, day.year) : day.year,
                       day.month, day.day);
  }

  std::vector<double> with_years(std::optional<Doubt>& doubt) const {
    const auto has_digits = [&](int digits) {
      return std::ranges::count(days_, digits, &WrittenDay::year_digits) > 0;
    };
    if (has_digits(0)) {
      check_all_lack_years();
      return from(rules_.year ? *rules_.year : year_that_covers());
    }
    if (rules_.year || !has_digits(2)) return from(rules_.year.value_or(0));
    const int earliest = guess_earliest_year();
    for (const int shift : {0, -century, century}) {
      if (std::vector<double> seconds = from(earliest + shift); covers(seconds)) return seconds;
    }
    const auto disputed = std::ranges::find_if(days_, [](const WrittenDay& day) {
      return day.year_digits == 2 && day.year >= first_disputed_year &&
             day.year < first_short_year % century;
    });
    if (disputed != days_.end()) {
      const std::size_t row = rows_[static_cast<std::size_t>(disputed - days_.begin())];
      doubt = {lines_[row],
               fmt::format("'{}' has no century, and is taken to be in {}; name the earliest year "
                           "in data, as in year = {}",
                           excerpt(cells_[row]), year_from(earliest, disputed->year),
                           year_from(first_short_year - century, disputed->year))};
    }
    return from(earliest);
  }

  // The seconds of each row if the column begins in that year, or NaN if there is no such day.
  std::vector<double> from(int earliest) const {
    constexpr int most_months_back = 8;
    std::vector<double> seconds;
    int running = earliest;
    for (std::size_t i = 0; i < days_.size(); ++i) {
      const WrittenDay& day = days_[i];
      if (i > 0 && days_[i - 1].month - day.month > most_months_back) ++running;
      const int year = day.year_digits == 0   ? running
                       : day.year_digits == 2 ? year_from(earliest, day.year)
                                              : day.year;
      seconds.push_back(day.midnight_in(year).value_or(not_a_number) + times_[i]);
    }
    return seconds;
  }

  // Rows in order, such as 65, 70, 75, show that they lie in one century.
  int guess_earliest_year() const {
    const auto in_order = [&](int earliest) {
      const std::vector<double> seconds = from(earliest);
      const auto leap = [](double a, double b) {
        return std::abs(a - b) > 0.5 * century * 365 * seconds_of_day;
      };
      return (std::ranges::is_sorted(seconds) || std::ranges::is_sorted(seconds, std::greater())) &&
             std::ranges::adjacent_find(seconds, leap) == seconds.end();
    };
    for (const int earliest : {first_short_year, 1900 + days_.front().year % century,
                               1900 + days_.back().year % century}) {
      if (earliest <= first_short_year && in_order(earliest)) return earliest;
    }
    return first_short_year;
  }

  void check_all_lack_years() const {
    bool daily = clocked_;
    for (std::size_t i = 1; i < days_.size(); ++i) {
      if ((days_[i].year_digits == 0) != (days_[0].year_digits == 0))
        refuse(i, "differs from the rows above in whether it has a year");
      daily = daily || (days_[i].month == days_[i - 1].month && days_[i].day != days_[i - 1].day);
    }
    if (!daily) refuse(0, "may be a day or a month; write dates such as 2024-03-31");
  }

  int year_that_covers() const {
    if (!rules_.cover) refuse(0, "has no year; name that of the first row, as in year = 2024");
    const int latest = year_of_moment(rules_.cover->first);
    const double last = std::ranges::max(from(2000), {}, [](double x) { return x > 0 ? x : 0; });
    const int span = last > 0 ? std::min(year_of_moment(last) - 2000, century) : 0;
    std::vector<int> years;
    for (int year = latest - span; year <= latest && years.size() < 2; ++year) {
      if (covers(from(year))) years.push_back(year);
    }
    if (years.size() < 2) return years.empty() ? latest : years[0];
    refuse(0, fmt::format("has no year, and may be in {0} or {1}; name it in the [[observation]], "
                          "as in year = {0}",
                          years[0], years[1]));
  }

  bool covers(const std::vector<double>& seconds) const {
    return rules_.cover && std::ranges::none_of(seconds, [](double x) { return std::isnan(x); }) &&
           std::ranges::min(seconds) <= rules_.cover->first &&
           std::ranges::max(seconds) >= rules_.cover->second;
  }

  [[noreturn]] void refuse(std::size_t i, std::string_view why) const {
    throw LineError(lines_[rows_[i]], fmt::format("'{}' {}", excerpt(cells_[rows_[i]]), why));
  }

  std::span<const std::string> cells_;
  std::span<const std::size_t> lines_;
  const DateRules& rules_;
  std::vector<std::size_t> rows_;  // Their places among all cells.
  std::vector<WrittenDay> days_;
  std::vector<double> times_;
  bool clocked_ = false;
};

}  // namespace

std::optional<Moments> read_moments(std::span<const std::string> cells,
                                    std::span<const std::size_t> lines, const DateRules& rules) {
  const auto spelled = spell_out_dates(cells, lines, rules);
  return DateColumn(cells, lines, rules)
      .read(spelled ? std::span<const std::string>(*spelled) : cells);
}

std::string format_moment(double seconds, bool dated) {
  namespace chrono = std::chrono;
  constexpr double furthest = 3e11;  // Near the year 9999.
  if (!(std::abs(seconds) < furthest) || (!dated && seconds < 0))
    return fmt::format("{} s", seconds);
  seconds = std::round(seconds * 1000) / 1000;
  const double days = dated ? std::floor(seconds / seconds_of_day) : 0;
  const double rest = seconds - days * seconds_of_day;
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
