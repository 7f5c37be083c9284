#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/tabular/rows.h"

/// Rows that are picked by their cells.
namespace hjmad::tabular {

struct WantedCell {
  std::string text{};
  bool number = false;  ///< It was given as a number, so 1.1 is also 1.10.

  bool operator==(const WantedCell&) const = default;
};

/// The cells that a row must have, by heading.
using Where = std::map<std::string, WantedCell>;

/// As "CL = 1.1 and mesh = 'fine'".
std::string describe(const Where& where);

/// Finds the rows of one column that have a cell, in a time that does not grow with the others.
class RowIndex {
 public:
  RowIndex(const Cells& cells, DecimalMark mark);

  /// In order. Text matches in any case, and as a number only if no cell has that text.
  std::vector<std::size_t> rows_with(const WantedCell& wanted) const;

 private:
  std::map<std::string, std::vector<std::size_t>> by_text_;
  std::multimap<double, const std::vector<std::size_t>*> by_number_;
};

}  // namespace hjmad::tabular
