#pragma once

#include <array>
#include <optional>
#include <string_view>

/// What one cell may mean as a date or a time. Only its column can settle which it does.
namespace hjmad::tabular {

inline constexpr double minute = 60;
inline constexpr double hour = 60 * minute;
inline constexpr double seconds_of_day = 24 * hour;

struct WrittenDay {
  int year = 0;
  int year_digits = 4;  ///< 2 if the century is left out, and 0 if the year is.
  int month = 1;
  int day = 1;

  /// Seconds since 1970 at its start in that year, if the year has such a day.
  std::optional<double> midnight_in(int full_year) const;
  bool operator==(const WrittenDay&) const = default;
};

struct DateCell {
  std::array<std::optional<WrittenDay>, 3> days{};  ///< Under each DateOrder.
  std::optional<double> time{};                     ///< Seconds from midnight in UTC.
  bool dated = false;      ///< It has the form of a date, though it may be none.
  bool day_first = false;  ///< By custom, where that is possible.
  bool zoned = false;

  bool has_meaning() const;
};

DateCell read_date_cell(std::string_view cell);

/// Whether the cell is a time zone, such as EDT or +01:00.
bool is_time_zone(std::string_view cell);

}  // namespace hjmad::tabular
