#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/tabular/rows.h"

namespace hjmad::tabular {

struct Header {
  Cells names;
  csv::Reader record;  ///< At the header, so that the next record is the first below it.

  /// The one of columns_named. Throws LineError if there are two.
  std::optional<std::size_t> column(std::string_view name, const Cells& others = {}) const;
};

/// The columns with that name, or else with that name in another case, unless that is the name of
/// one of `others`.
std::vector<std::size_t> columns_named(const Cells& names, std::string_view name,
                                       const Cells& others = {});

/// Works out the delimiter, and where the header is: among the first `lines`, the one with rows
/// below it that holds most of `expected`. Nothing if no line holds any. It points into `text`.
/// Lines of over `longest` bytes are passed over.
std::optional<Header> find_header(std::string_view text, const Cells& expected, std::size_t lines,
                                  std::size_t longest = 1U << 20U);

/// The names above the table that the text ends with, for a message. Empty if there are none.
Cells apparent_headings(std::string_view text);

/// "the columns are 'a', 'b' and 'c'".
std::string list_columns(const Cells& names);

}  // namespace hjmad::tabular
