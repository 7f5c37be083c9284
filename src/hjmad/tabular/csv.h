#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

/// CSV as in RFC 4180, with text guarded against being taken for a spreadsheet's formula.
namespace hjmad::csv {

/// The cell that stands for `text`: quoted if need be, and with an apostrophe before a formula.
std::string text_cell(std::string_view text);

/// Drops the apostrophe that text_cell adds.
std::string_view unguarded(std::string_view cell);

/// As a delimiter, any run of spaces and tabs.
inline constexpr char blanks = ' ';

/// Takes the first line off the text, and gives it without its end.
std::string_view take_line(std::string_view& text);

/// Splits text into records. Lines may end in LF, CRLF or CR.
class Reader {
 public:
  Reader(std::string_view text, char delimiter, std::size_t first_line = 1)
      : rest_(text), delimiter_(delimiter), next_line_(first_line) {}

  /// Moves to the next record, and returns false at the end.
  bool next();

  /// Passes over a line without splitting it, so that a quote in it opens nothing.
  void skip_line();
  bool done() const { return rest_.empty(); }
  /// The line that the next record begins with.
  std::string_view next_line() const;

  /// Without their quotes, and without the blanks outside those.
  const std::vector<std::string>& cells() const { return cells_; }
  /// The record as it is written, without its line end.
  std::string_view text() const { return text_; }
  /// The line on which the record begins, from 1.
  std::size_t line() const { return line_; }
  /// Whether a quote in the record is never closed, or is followed by more text.
  bool malformed() const { return malformed_; }
  char delimiter() const { return delimiter_; }

 private:
  void skip_blanks();
  bool take_delimiter();
  std::string take_cell();
  std::string take_quoted();
  std::string take_plain();

  std::string_view rest_;
  char delimiter_;
  std::vector<std::string> cells_;
  std::string_view text_;
  std::size_t line_ = 0;
  std::size_t next_line_;
  bool malformed_ = false;
};

}  // namespace hjmad::csv
