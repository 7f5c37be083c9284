#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/objective_spec.h"
#include "hjmad/tabular/table_text.h"
#include "workers/result/found.h"
#include "workers/result/matcher.h"

namespace hjmad::workers {

/// The whole of stdout or of a file, which must outlive this. Its readers share its table.
struct OutputText {
  OutputText(std::string_view whole, std::string name)
      : text(whole), source(std::move(name)), table(whole) {}

  std::string_view text;
  std::string source;  ///< Names the text in messages.
  tabular::TableText table;
};

/// What stands in the places of a series.
struct Words {
  std::vector<std::string> values{};
  std::vector<std::string> positions{};  ///< Empty, unless they were asked for.
};

/// Reads every row, match or element at a place, or the lines of numbers that a text ends with.
class PlaceReader {
 public:
  /// `at` has the form of `values`.
  PlaceReader(Reading values, std::optional<Reading> at, DecimalMark mark);

  /// `expected` settles whether "1,5" is one number or two. Throws InputError.
  Words read(OutputText& output, std::optional<std::size_t> expected = std::nullopt) const;
  /// The first or the last row, for a place in a table.
  Found read_one(OutputText& output) const;
  /// As to_numbers, with the decimal mark of this place.
  std::vector<double> numbers(const std::vector<std::string>& words, std::string_view what) const;

 private:
  tabular::Columns read_columns(OutputText& output) const;
  [[noreturn]] void refuse_missing_row(OutputText& output, std::string_view table) const;
  void check_in_last_table(OutputText& output, const tabular::Columns& columns) const;
  tabular::Dialect dialect() const;

  Reading values_;
  std::optional<Reading> at_;
  DecimalMark mark_;
  std::vector<Matcher> matchers_;  ///< The values', then the positions'.
};

/// The numbers that a simulator's words stand for, with NaN for NA and the like. Throws an
/// InputError that begins with `what`, and names a word by its label if there are `labels`.
std::vector<double> to_numbers(const std::vector<std::string>& words, DecimalMark mark,
                               std::string_view what, std::span<const std::string> labels = {});

}  // namespace hjmad::workers
