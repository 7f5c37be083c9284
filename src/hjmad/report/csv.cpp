#include "hjmad/report/csv.h"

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

bool Reader::next() {
  if (rest_.empty()) return false;
  cells_.clear();
  malformed_ = false;
  line_ = next_line_++;
  cells_.push_back(take_cell());
  while (rest_.starts_with(delimiter_)) {
    rest_.remove_prefix(1);
    cells_.push_back(take_cell());
  }
  if (rest_.starts_with('\r')) rest_.remove_prefix(1);
  if (rest_.starts_with('\n')) rest_.remove_prefix(1);
  return true;
}

std::string Reader::take_cell() {
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  if (!rest_.starts_with('"')) return std::string(take_plain());
  std::string cell = take_quoted();
  if (!take_plain().empty()) malformed_ = true;
  next_line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
  return cell;
}

std::string Reader::take_quoted() {
  std::string cell;
  while (true) {
    const std::size_t close = rest_.find('"', 1);
    if (close == rest_.npos) {
      malformed_ = true;
      rest_ = {};
      return cell;
    }
    cell += rest_.substr(1, close - 1);
    rest_.remove_prefix(close + 1);
    if (!rest_.starts_with('"')) return cell;
    cell += '"';
  }
}

std::string_view Reader::take_plain() {
  const auto* end = std::ranges::find_if(
      rest_, [&](char c) { return c == delimiter_ || c == '\n' || c == '\r'; });
  const std::string_view cell(rest_.begin(), end);
  rest_.remove_prefix(cell.size());
  return without_blanks(cell);
}

}  // namespace hjmad::csv
