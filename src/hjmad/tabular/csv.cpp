#include "hjmad/tabular/csv.h"

#include <algorithm>
#include <charconv>

#include "hjmad/problem/text.h"

namespace hjmad::csv {
namespace {

/// Apostrophes before a formula count as part of it, so that the guard can always be told apart.
bool needs_guard(std::string_view text) {
  const std::size_t first = text.find_first_not_of("' \t\r\n");
  return first != text.npos && std::string_view("=+-@").find(text[first]) != text.npos;
}

bool ends_line(char c) { return c == '\n' || c == '\r'; }

bool is_plain_number(std::string_view text) {
  double value = 0;
  return text.find_first_not_of("0123456789.eE+-") == text.npos &&
         std::from_chars(text.data(), text.data() + text.size(), value).ptr ==
             text.data() + text.size();
}

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00A0";
  text = trim(text);
  while (text.starts_with(no_break_space)) text = trim(text.substr(no_break_space.size()));
  while (text.ends_with(no_break_space))
    text = trim(text.substr(0, text.size() - no_break_space.size()));
  return text;
}

}  // namespace

std::string text_cell(std::string_view text) {
  std::string cell = needs_guard(text) && !is_plain_number(text) ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  const bool plain = cell.find_first_of(",;\"\t\r\n") == cell.npos && without_blanks(cell) == cell;
  return plain ? cell : '"' + cell + '"';
}

std::string_view unguarded(std::string_view cell) {
  return cell.starts_with('\'') && needs_guard(cell) ? cell.substr(1) : cell;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line(text.begin(), std::ranges::find_if(text, ends_line));
  text.remove_prefix(line.size());
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  return line;
}

void Reader::skip_line() {
  take_line(rest_);
  line_ = next_line_++;
}

std::string_view Reader::next_line() const {
  std::string_view rest = rest_;
  return take_line(rest);
}

bool Reader::next() {
  if (rest_.empty()) return false;
  cells_.clear();
  malformed_ = false;
  line_ = next_line_++;
  text_ = rest_;
  do {
    cells_.push_back(take_cell());
  } while (take_delimiter());
  text_.remove_suffix(rest_.size());
  take_line(rest_);
  return true;
}

void Reader::skip_blanks() {
  while (rest_.starts_with(' ') || rest_.starts_with('\f') ||
         (rest_.starts_with('\t') && delimiter_ != '\t'))
    rest_.remove_prefix(1);
}

bool Reader::take_delimiter() {
  skip_blanks();
  if (rest_.empty() || ends_line(rest_[0])) return false;
  if (delimiter_ != blanks) rest_.remove_prefix(1);
  return true;
}

std::string Reader::take_cell() {
  skip_blanks();
  if (!rest_.starts_with('"')) return take_plain();
  const std::string cell = take_quoted();
  const std::string more = take_plain();
  if (!more.empty()) malformed_ = true;
  next_line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
  return cell + more;
}

std::string Reader::take_quoted() {
  std::string cell;
  while (true) {
    const std::size_t close = rest_.find('"', 1);
    cell += rest_.substr(1, close - 1);
    if (close == rest_.npos) {
      malformed_ = true;
      rest_ = {};
      return cell;
    }
    rest_.remove_prefix(close + 1);
    if (!rest_.starts_with('"')) return cell;
    cell += '"';
  }
}

std::string Reader::take_plain() {
  const auto ends_cell = [&](char c) {
    return c == delimiter_ || ends_line(c) || (c == '\t' && delimiter_ == blanks);
  };
  std::string cell;
  while (!rest_.empty() && !ends_cell(rest_[0])) {
    // A quote inside a cell is text, except as in ("Time Step" and VARIABLES="x, m".
    const std::size_t close = rest_[0] == '"' && (cell.ends_with('(') || cell.ends_with('='))
                                  ? rest_.find_first_of("\"\r\n", 1)
                                  : rest_.npos;
    const bool quoted = close != rest_.npos && rest_[close] == '"';
    cell += quoted ? rest_.substr(1, close - 1) : rest_.substr(0, 1);
    rest_.remove_prefix(quoted ? close + 1 : 1);
  }
  return std::string(without_blanks(cell));
}

}  // namespace hjmad::csv
