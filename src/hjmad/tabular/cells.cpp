#include "hjmad/tabular/cells.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::tabular {
namespace {

std::optional<double> plain_number(std::string_view cell) {
  double value = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  if (error != std::errc() || end != cell.data() + cell.size()) return std::nullopt;
  return value;
}

/// The decimal mark that the cell must have been written with, or `either`.
DecimalMark mark_shown_by(std::string_view cell) {
  const std::size_t last = cell.find_last_of(".,");
  if (last == cell.npos || cell.find(cell[last]) != last) return DecimalMark::either;
  const DecimalMark mark = cell[last] == '.' ? DecimalMark::point : DecimalMark::comma;
  if (cell.size() - last != 4 && plain_number(cell)) return mark;
  // Three digits after the mark may be thousands. Swapping points and commas lets parse_number
  // judge both.
  std::string with_comma(cell);
  if (mark == DecimalMark::point) {
    for (char& c : with_comma) c = c == '.' ? ',' : c == ',' ? '.' : c;
  }
  return parse_number(with_comma).value ? mark : DecimalMark::either;
}

// As #DIV/0!, #NAME?, #N/A and #NV in Excel's languages, and Err:502 in LibreOffice.
bool is_spreadsheet_error(std::string_view cell) {
  if (cell.starts_with("Err:")) return true;
  if (!cell.starts_with('#') || cell.find_first_of(" \t") != cell.npos) return false;
  return cell.ends_with('!') || cell.ends_with('?') || cell.starts_with("#N/") || cell == "#NV" ||
         cell == "#NA";
}

}  // namespace

InputError LineError::in(std::string_view file, std::string_view more) const {
  InputError error(
      fmt::format("{}{}: {}{}", file, line_ > 0 ? fmt::format(":{}", line_) : "", what(), more));
  return error;
}

std::string Doubt::in(std::string_view file) const {
  return fmt::format("warning: {}:{}: {}", file, line, message);
}

bool is_gap(std::string_view cell) {
  static const std::set<std::string> words{"na",  "n/a",  "n.a.",    "<na>",   "nan",   "-nan",
                                           "nat", "null", "none",    "nil",    "nd",    "n.d.",
                                           "?",   ".",    "missing", "\u2013", "\u2014"};
  constexpr std::size_t longest_word = 7;
  cell = trim(cell);
  if (cell.find_first_not_of('-') == cell.npos) return true;
  if (cell[0] >= '0' && cell[0] <= '9') return false;
  return (cell.size() <= longest_word && words.contains(to_lower(cell))) ||
         is_spreadsheet_error(cell);
}

bool GapMarks::has_word(std::string_view cell) const {
  return !words.empty() && std::ranges::count(words, to_lower(csv::unguarded(cell))) > 0;
}

bool GapMarks::has_number(double number) const { return std::ranges::count(numbers, number) > 0; }

bool looks_numeric(std::string_view cell) {
  constexpr std::string_view minus = "\u2212";
  if (cell.starts_with(minus)) cell.remove_prefix(minus.size());
  cell.remove_prefix(std::min(cell.find_first_not_of("+-.'<>~ "), cell.size()));
  if (cell.empty()) return false;
  if ((cell[0] >= '0' && cell[0] <= '9') || cell.starts_with("***")) return true;
  const std::string word = to_lower(cell);
  return word == "nan" || word == "inf" || word == "infinity";
}

void NumberReader::learn(std::string_view cell, std::size_t line) {
  if (mark_ != DecimalMark::either && witness_.empty()) return;
  if (cell.find(',') == cell.npos && mark_ == DecimalMark::point) return;
  const DecimalMark mark = mark_shown_by(cell);
  if (mark == DecimalMark::either || mark == mark_) return;
  if (mark_ != DecimalMark::either) {
    throw LineError(
        line, fmt::format("'{}' and {} have different decimal marks", excerpt(cell), witness_));
  }
  mark_ = mark;
  witness_ = fmt::format("'{}' on line {}", excerpt(cell), line);
}

ParsedNumber NumberReader::parse(std::string_view cell) const {
  cell = trim(cell.substr(cell.starts_with('\'') ? 1 : 0));
  const bool points_only = cell.find('.') != cell.npos && cell.find(',') == cell.npos;
  const bool doubtful =
      mark_ == DecimalMark::comma || (mark_ == DecimalMark::either && points_may_group_);
  if (points_only && doubtful && looks_numeric(cell) && mark_shown_by(cell) != DecimalMark::point) {
    constexpr std::string_view reason = "is ambiguous: a point may mark decimals or thousands";
    return {.problem = fmt::format("'{}' {}", excerpt(cell), reason),
            .reason = std::string(reason)};
  }
  if (const auto value = plain_number(cell)) return {value};
  return parse_number(cell, mark_);
}

}  // namespace hjmad::tabular
