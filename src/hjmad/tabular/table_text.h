#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <string_view>
#include <vector>

#include "hjmad/tabular/columns.h"
#include "hjmad/tabular/where.h"

namespace hjmad::tabular {

/// Some columns of some rows.
struct Columns {
  std::vector<Cells> cells;        ///< For each column that was asked for, its cell in each row.
  Cells headings;                  ///< Of those columns.
  std::vector<std::size_t> lines;  ///< Of each row.
  std::vector<Doubt> doubts;       ///< About the choice of rows.
  const Grid* grid = nullptr;      ///< The whole table, for as long as the TableText lives.
};

/// A text with a table, from which many readers take columns and rows. It is split only for the
/// first two of them. The text must outlive it.
class TableText {
 public:
  explicit TableText(std::string_view text) : text_(text) {}

  /// The first of `wanted` holds numbers. There may be no row with the cells of `where`. Throws
  /// LineError.
  Columns read(const std::vector<ColumnName>& wanted, const Where& where, const Dialect& dialect);

 private:
  struct Split {
    Dialect dialect;
    bool by_number = false;  ///< No heading helped to find the table.
    Grid grid;
    std::map<std::size_t, RowIndex> indexes{};
  };

  Split& split_for(const std::vector<ColumnName>& wanted, const Dialect& dialect);
  static std::vector<std::size_t> rows_where(Split& split, const Where& where,
                                             std::vector<Doubt>& doubts);

  std::string_view text_;
  std::list<Split> splits_;
};

}  // namespace hjmad::tabular
