#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/tabular/rows.h"

namespace hjmad::tabular {

/// A column, by its heading or by its number from 1.
struct ColumnName {
  std::string heading{};
  std::optional<std::size_t> number{};
  bool names = false;  ///< It holds names, which may look like numbers or like a footer.
};

/// Who wrote a table decides what is forgiven.
enum class Author : std::uint8_t {
  person,   ///< Headings may be in any case, and rows may end early. No row may be passed over.
  program,  ///< Lines of a log may stand among the rows, and another table may follow.
};

struct Columns {
  std::vector<Cells> cells;        ///< For each column that was asked for, its cell in each row.
  Cells headings;                  ///< Of those columns.
  std::vector<std::size_t> lines;  ///< Of each row.
  std::vector<std::size_t> passed_over;  ///< The lines of text below the header, such as units.
  std::size_t width = 0;                 ///< Of the whole table.
  char delimiter = ',';
};

/// Reads some columns of the table in a text, past titles, units, comments and footers. The first
/// column holds numbers. Throws LineError, whose line is 0 if the whole text is at fault.
Columns read_columns(std::string_view text, const std::vector<ColumnName>& wanted, Author author,
                     DecimalMark mark);

}  // namespace hjmad::tabular
