#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/number.h"
#include "hjmad/tabular/csv.h"

/// The rows of a table whose writer is unknown.
namespace hjmad::tabular {

using Cells = std::vector<std::string>;

/// The cells of the record, trimmed. Between blanks, numbers that a fixed-width format has run
/// together at a sign are parted, as in 1.5E+00-2.5E+00; and a date keeps its time if the row would
/// else have more cells than `width`.
Cells cells_of(const csv::Reader& record, std::size_t width = std::string::npos);
Cells cells_of(std::string_view line, char delimiter);

/// The headings of aligned columns, where one space may belong to a name.
Cells between_wide_gaps(std::string_view line);

/// What separates the cells of a row of numbers, judged by that row alone.
char delimiter_of(std::string_view line, DecimalMark mark);

/// Whether each comma of the line could be a number's decimal mark.
bool may_have_decimal_commas(std::string_view line);

/// Whether the cell is several fields that cannot be parted, as in 1236.5678495.123 and 1.5*****.
bool is_fused(std::string_view cell);

/// The number of cells, less the empty ones at the end.
std::size_t filled(const Cells& cells);
std::size_t count_numeric(const Cells& cells);
/// Whether some word begins with a digit, whatever the delimiter. Quick enough for every line.
bool has_numeric_word(std::string_view line);

/// Whether the row has a cell under each heading, and none beyond them.
bool fits(const Cells& row, const Cells& headings);

/// Whether the line is empty, a rule such as "-----", or a comment.
bool is_remark(std::string_view line);

/// Moves to the next record that is no remark, and returns false at the end.
bool next_row(csv::Reader& record);

/// The line without the #, % or ! with which NumPy, Dakota and others begin a header.
std::string_view uncommented(std::string_view line);

}  // namespace hjmad::tabular
