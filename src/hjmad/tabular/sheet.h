#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/number.h"
#include "hjmad/tabular/csv.h"

namespace hjmad {

/// A table in a CSV file, whichever way a spreadsheet has saved it. Works out the encoding, the
/// delimiter, where the header is, and the decimal mark. Throws InputError.
class Sheet {
 public:
  using Row = csv::Reader;

  /// The header is the early row that holds most of `expected`.
  Sheet(const std::filesystem::path& file, const std::vector<std::string>& expected);
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  const std::vector<std::string>& header() const { return header_; }
  /// The column with that name, or else with that name in another case.
  std::optional<std::size_t> column(std::string_view name) const;
  bool is_utf() const { return is_utf_; }

  /// Visits the rows under the header, except empty ones and repeats of the header.
  void for_each(const std::function<void(const Row&)>& visit) const;

  /// Settles the decimal mark from the cells of these columns.
  void find_decimal_mark(const std::vector<std::size_t>& columns);
  ParsedNumber parse(std::string_view cell) const;
  double number(const Row& row, std::size_t column) const;

  [[noreturn]] void refuse(std::size_t line, std::string_view message) const;
  [[noreturn]] void refuse_header(std::string_view message) const;

 private:
  void find_header();

  std::string name_;
  std::vector<std::string> expected_;
  std::string text_;
  bool is_utf_ = true;
  csv::Reader at_header_{"", ','};
  std::vector<std::string> header_;
  DecimalMark mark_ = DecimalMark::either;
};

}  // namespace hjmad
