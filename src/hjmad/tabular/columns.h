#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/line_uses.h"
#include "hjmad/tabular/rows.h"

namespace hjmad::tabular {

/// A column, by its heading or by its number from 1.
struct ColumnName {
  std::string heading{};
  std::optional<std::size_t> number{};
  bool names = false;  ///< It holds names, which may look like numbers or like a footer.

  bool operator==(const ColumnName&) const = default;
};

/// Who wrote a table decides what is forgiven.
enum class Author : std::uint8_t {
  person,   ///< Headings may be in any case, and rows may end early. No row may be passed over.
  program,  ///< Lines of a log may stand among the rows, and another table may follow.
};

/// How a table is written, as far as the table cannot show it.
struct Dialect {
  Author author = Author::person;
  DecimalMark mark = DecimalMark::either;
  GapMarks missing{};
  /// Of the runs of rows that lines of text or repeated headers part, the one to take, from 1.
  std::optional<std::size_t> block{};
  bool ragged = false;                     ///< A program's rows may end early, if several do.
  std::optional<std::size_t> most_rows{};  ///< Without a gap. Any more are refused at once.

  bool operator==(const Dialect&) const = default;
};

/// The rows of a table, by column.
struct Grid {
  Cells names;                         ///< Empty for a column without a heading.
  std::map<std::size_t, Cells> cells;  ///< By place, for the columns that are kept.
  Cells first_row;
  std::vector<std::size_t> lines;  ///< Of each row.
  LineUses uses;
  std::vector<Doubt> doubts;
  std::size_t header_line = 0;
  std::size_t width = 0;
  char delimiter = ',';
  bool begins_with_name = false;  ///< The first column was asked for as one of names.

  /// Several columns may have one heading.
  std::vector<std::size_t> places_of(const ColumnName& name, Author author) const;
};

/// Reads the table in a text that has these columns, past titles, units, comments and footers. The
/// first of them holds numbers. It keeps only them, unless `all`. Throws LineError, whose line is 0
/// if the whole text is at fault.
Grid read_grid(std::string_view text, const std::vector<ColumnName>& wanted, const Dialect& dialect,
               bool all);

}  // namespace hjmad::tabular
