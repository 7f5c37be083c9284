#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"

/// What the cells of a table stand for.
namespace hjmad::tabular {

/// A line of a table is wrong, or with line 0, the whole. The caller knows the file.
class LineError : public InputError {
 public:
  LineError(std::size_t line, const std::string& message) : InputError(message), line_(line) {}

  std::size_t line() const { return line_; }
  /// The same with the file and the line in front, and `more` behind.
  InputError in(std::string_view file, std::string_view more = "") const;

 private:
  std::size_t line_;
};

/// A line that has been read in one of two possible ways. The message says which, and the cure.
struct Doubt {
  std::size_t line = 0;
  std::string message{};

  /// As a warning, with the file and the line in front.
  std::string in(std::string_view file) const;
};

/// Whether the cell says that there is no number: it is empty, or NA, NaN, "-", #DIV/0! or the
/// like.
bool is_gap(std::string_view cell);

/// A file's own marks of a gap.
struct GapMarks {
  std::vector<double> numbers{};
  std::vector<std::string> words{};  ///< In lower case.

  bool has_word(std::string_view cell) const;
  bool has_number(double number) const;
  bool operator==(const GapMarks&) const = default;
};

/// Whether the cell is meant as a number or a date, though it may be none: "1.5abc", "*****".
bool looks_numeric(std::string_view cell);

/// Reads the numbers of one table, which all have the same decimal mark.
class NumberReader {
 public:
  /// With `points_may_group`, 1.234 has no value until the mark is known.
  explicit NumberReader(DecimalMark mark = DecimalMark::either, bool points_may_group = false)
      : mark_(mark), points_may_group_(points_may_group) {}

  /// Takes the mark from a cell that shows it, unless the mark was given. Throws LineError if an
  /// earlier cell showed the other.
  void learn(std::string_view cell, std::size_t line);
  DecimalMark mark() const { return mark_; }

  ParsedNumber parse(std::string_view cell) const;

 private:
  DecimalMark mark_;
  bool points_may_group_;
  std::string witness_;  ///< The cell that showed the mark, and its line.
};

}  // namespace hjmad::tabular
