#include "hjmad/tabular/sheet.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

constexpr std::size_t largest_sheet = std::size_t{4} << 30U;
constexpr int rows_searched_for_header = 50;

/// Excel's plain "CSV" is in the system's code page. Assuming the wrong one misreads nothing,
/// because names and choices have to match the job's.
std::optional<std::string> from_windows_1252(std::string bytes) {
  // Where some characters are valid UTF-8, the others are damage.
  const std::string safe = safe_text(bytes);
  const auto leads_a_letter = [](unsigned char c) { return c >= 0xC2 && c != 0xEF; };
  if (bytes.find('\0') != bytes.npos || std::ranges::any_of(safe, leads_a_letter))
    return std::nullopt;
  iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
  if (reinterpret_cast<std::ptrdiff_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t from_left = bytes.size();
  std::size_t to_left = text.size();
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  if (from_left > 0) return std::nullopt;
  text.resize(text.size() - to_left);
  return text;
}

std::string heading_of(std::string_view cell) { return std::string(trim(csv::unguarded(cell))); }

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
  // Three digits after the mark may be thousands. Swapping points and commas lets parse_number
  // judge both.
  std::string with_comma(cell);
  if (mark == DecimalMark::point) {
    for (char& c : with_comma) c = c == '.' ? ',' : c == ',' ? '.' : c;
  }
  if (cell.size() - last != 4 && plain_number(cell)) return mark;
  return parse_number(with_comma).value ? mark : DecimalMark::either;
}

}  // namespace

Sheet::Sheet(const std::filesystem::path& file, const std::vector<std::string>& expected)
    : name_(file.string()), expected_(expected) {
  std::string bytes = read_bytes(file, largest_sheet);
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(name_ + " is a workbook or an archive; save the sheet as CSV");
  }
  if (bytes.starts_with("\x89HDF"))
    throw InputError(name_ + " is an HDF5 file; give the run's folder");
  try {
    text_ = decode_text(bytes, name_);
  } catch (const InputError&) {
    auto legacy = is_wide_text(bytes) ? std::nullopt : from_windows_1252(narrow_text(bytes));
    if (!legacy) throw;
    text_ = std::move(*legacy);
    is_utf_ = false;
  }
  find_header();
}

void Sheet::find_header() {
  std::set<std::string> wanted;
  for (const std::string& name : expected_) wanted.insert(to_lower(name));
  std::ptrdiff_t most = 0;
  for (const char delimiter : {',', ';', '\t', '|'}) {
    csv::Reader reader(text_, delimiter);
    for (int row = 0; row < rows_searched_for_header && reader.next(); ++row) {
      const auto found = std::ranges::count_if(reader.cells(), [&](const std::string& cell) {
        return wanted.contains(to_lower(heading_of(cell)));
      });
      if (found > most) at_header_ = reader;
      most = std::max(most, found);
    }
  }
  if (most == 0) {
    throw InputError(fmt::format(
        "{} {}; it needs a header row with a column for each parameter and one named 'value', as "
        "hjmad export writes",
        name_, trim(text_).empty() ? "is empty" : "has no header that fits the job"));
  }
  for (const std::string& cell : at_header_.cells()) header_.push_back(heading_of(cell));
}

std::optional<std::size_t> Sheet::column(std::string_view name) const {
  const bool exact = std::ranges::count(header_, name) > 0;
  std::optional<std::size_t> found;
  for (std::size_t i = 0; i < header_.size(); ++i) {
    const bool matches = exact ? header_[i] == name
                               : to_lower(header_[i]) == to_lower(name) &&
                                     std::ranges::count(expected_, header_[i]) == 0;
    if (matches && found)
      refuse_header(fmt::format("two columns are named '{}'; remove one", name));
    if (matches) found = i;
  }
  return found;
}

void Sheet::for_each(const std::function<void(const Row&)>& visit) const {
  const auto empty = [](const std::string& cell) { return trim(cell).empty(); };
  for (Row row = at_header_; row.next();) {
    const auto& cells = row.cells();
    if (row.malformed()) refuse(row.line(), "a quote is not closed where its cell ends");
    if (std::ranges::all_of(cells, empty) || cells == at_header_.cells()) continue;
    if (cells.size() > header_.size() &&
        !std::all_of(cells.begin() + std::ssize(header_), cells.end(), empty)) {
      refuse(row.line(), fmt::format("the row has {} cells and the header {}; a cell that holds "
                                     "the delimiter must be in quotes",
                                     cells.size(), header_.size()));
    }
    visit(row);
  }
}

void Sheet::find_decimal_mark(const std::vector<std::size_t>& columns) {
  std::string witness;
  for_each([&](const Row& row) {
    for (const std::size_t column : columns) {
      if (column >= row.cells().size()) continue;
      const std::string& cell = row.cells()[column];
      const DecimalMark mark = mark_shown_by(cell);
      if (mark == DecimalMark::either || mark == mark_) continue;
      if (mark_ != DecimalMark::either) {
        refuse(
            row.line(),
            fmt::format(
                "'{}' and {} have different decimal marks. A spreadsheet may have misread the file "
                "when it opened it; start from the run's folder, or from a new export",
                excerpt(cell), witness));
      }
      mark_ = mark;
      witness = fmt::format("'{}' on line {}", excerpt(cell), row.line());
    }
  });
}

ParsedNumber Sheet::parse(std::string_view cell) const {
  cell = trim(cell.substr(cell.starts_with('\'') ? 1 : 0));
  const bool points_only = cell.find('.') != cell.npos && cell.find(',') == cell.npos;
  // Semicolons come from the countries where 1.234 is a thousand and more.
  const bool doubtful = mark_ == DecimalMark::comma ||
                        (mark_ == DecimalMark::either && at_header_.delimiter() == ';');
  if (points_only && doubtful && mark_shown_by(cell) != DecimalMark::point) {
    return {.problem = fmt::format("'{}' is ambiguous: a point may mark decimals or thousands",
                                   excerpt(cell))};
  }
  if (const auto value = plain_number(cell)) return {value};
  return parse_number(cell, mark_);
}

double Sheet::number(const Row& row, std::size_t column) const {
  const std::string& cell = row.cells()[column];
  const ParsedNumber parsed = parse(cell);
  if (parsed.value) return *parsed.value;
  refuse(
      row.line(),
      trim(cell).empty()
          ? fmt::format("column '{}' is empty; fill it in, or remove the row", header_[column])
          : fmt::format(
                "in column '{}', {}; write a plain number, without units or thousands separators",
                header_[column], parsed.problem));
}

void Sheet::refuse(std::size_t line, std::string_view message) const {
  throw InputError(fmt::format("{}:{}: {}", name_, line, message));
}

void Sheet::refuse_header(std::string_view message) const { refuse(at_header_.line(), message); }

}  // namespace hjmad
