#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "hjmad/tabular/line_uses.h"

namespace hjmad::tabular {

/// A text with one row on each line. The lines keep their numbers.
struct PlainRows {
  std::string text;
  std::map<std::size_t, LineUse> emptied;  ///< What those lines had held.
};

/// A Touchstone file has rows that span lines, comments behind them, keywords, and perhaps a second
/// table of noise parameters. Nothing if the text lacks the option line, such as "# GHz S MA R 50".
/// Throws LineError.
std::optional<PlainRows> touchstone_rows(std::string_view text);

}  // namespace hjmad::tabular
