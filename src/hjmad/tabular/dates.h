#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Dates and times, as positions of a series.
namespace hjmad::tabular {

/// Of day, month and year, in a date such as 01/02/03.
enum class DateOrder : std::uint8_t { dmy, mdy, ymd };

struct Moments {
  /// Since 1970 in UTC, or else since midnight. NaN for a gap.
  std::vector<double> seconds;
  bool dated = false;
};

/// Reads a column of dates, with or without times, or of times alone. Nothing if its first cell is
/// neither. Without `order`, the column must settle it. Throws LineError.
std::optional<Moments> read_moments(std::span<const std::string> cells,
                                    std::span<const std::size_t> lines,
                                    std::optional<DateOrder> order);

/// As "2024-03-01 12:30:00", "2024-03-01", or if not `dated`, "12:30:00".
std::string format_moment(double seconds, bool dated);

}  // namespace hjmad::tabular
