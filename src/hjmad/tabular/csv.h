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

/// The cells of one line.
std::vector<std::string> split(std::string_view line, char delimiter);

/// Splits text into records. Lines may end in LF, CRLF or CR.
class Reader {
 public:
  Reader(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// Moves to the next record, and returns false at the end.
  bool next();

  /// Without their quotes, and without the blanks outside those.
  const std::vector<std::string>& cells() const { return cells_; }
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
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
  bool malformed_ = false;
};

}  // namespace hjmad::csv
