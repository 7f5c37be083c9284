#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/header.h"
#include "hjmad/tabular/sheet.h"

namespace hjmad {

/// A table of evaluations, whichever program has saved it. Throws tabular::LineError.
class EvaluationSheet {
 public:
  struct Row {
    tabular::Cells cells;
    std::size_t line = 0;
  };

  /// The header is the early row that holds most of `expected`. `sheet` outlives this.
  EvaluationSheet(const tabular::Sheet& sheet, std::vector<std::string> expected);

  const tabular::Cells& header() const { return header_.names; }
  std::size_t header_line() const { return header_.record.line(); }
  /// The column with that name, or else with that name in another case.
  std::optional<std::size_t> column(std::string_view name) const;
  /// Whether a column has exactly that name.
  bool has_column(std::string_view name) const { return places_.contains(name); }

  /// Visits the rows under the header, except empty ones, comments and repeats of the header.
  void for_each(const std::function<void(const Row&)>& visit) const;

  /// Settles the decimal mark from the cells of these columns.
  void find_decimal_mark(const std::vector<std::size_t>& columns);
  ParsedNumber parse(std::string_view cell) const { return numbers_.parse(cell); }

 private:
  bool is_comment(std::string_view line) const;

  std::vector<std::string> expected_;
  tabular::Header header_;
  std::multimap<std::string, std::size_t, std::less<>> places_;  ///< Of the headings.
  tabular::NumberReader numbers_;
};

}  // namespace hjmad
