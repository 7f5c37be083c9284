#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hjmad/tabular/cells.h"

/// Dates and times, as positions of a series.
namespace hjmad::tabular {

/// Of day, month and year, in a date such as 01/02/03.
enum class DateOrder : std::uint8_t { dmy, mdy, ymd };

/// What is known of a column of dates, besides its cells.
struct DateRules {
  std::optional<DateOrder> order{};  ///< Without it, the column must settle that.
  std::optional<int> year{};         ///< The earliest, for dates without a year or a century.
  bool expected = false;             ///< Dates are expected, so 20240131 is one.
  /// Two moments that the column should reach. They settle a year that is left out.
  std::optional<std::pair<double, double>> cover{};
};

struct Moments {
  /// Since 1970 in UTC, or else since midnight. NaN for a gap.
  std::vector<double> seconds{};
  bool dated = false;
  bool zoned = false;
  std::optional<Doubt> doubt{};
};

/// Reads a column of dates, with or without times, or of times alone. Nothing if its first cell is
/// neither. Throws LineError.
std::optional<Moments> read_moments(std::span<const std::string> cells,
                                    std::span<const std::size_t> lines, const DateRules& rules);

/// As "2024-03-01 12:30:00", "2024-03-01", or if not `dated`, "12:30:00".
std::string format_moment(double seconds, bool dated);

}  // namespace hjmad::tabular
