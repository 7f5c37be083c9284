#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hjmad/tabular/dates.h"

/// Dates that are written without separators, such as 20240131 or 20240131T1430.
namespace hjmad::tabular {

/// The cells with separators put in, if the column holds such dates. Those that are numbers too
/// count only if dates are expected. Throws LineError.
std::optional<std::vector<std::string>> spell_out_dates(std::span<const std::string> cells,
                                                        std::span<const std::size_t> lines,
                                                        const DateRules& rules);

/// Whether a column of numbers is more likely one of such dates.
bool look_like_dates(std::span<const std::string> cells);

/// Whether the numbers step evenly if they are clocks, and only then: 930, 945, 1000.
bool look_like_clocks(std::span<const double> numbers);

}  // namespace hjmad::tabular
