#include "hjmad/import/evaluation_sheet.h"

#include <fmt/format.h>

#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

constexpr std::size_t lines_searched_for_header = 200;
// An export has a column for each value of an output.
constexpr std::size_t longest_sheet_header = 256U << 20U;

tabular::Header header_of(std::string_view text, const std::vector<std::string>& expected) {
  if (auto header =
          tabular::find_header(text, expected, lines_searched_for_header, longest_sheet_header))
    return *header;
  throw tabular::LineError(
      0, fmt::format("it {}; it needs a header row with a column for each parameter and one named "
                     "'value' or one for each criterion, as hjmad export writes. With NumPy's "
                     "savetxt, add header=\"x y value\"",
                     trim(text).empty() ? "is empty" : "has no header that fits the job"));
}

}  // namespace

EvaluationSheet::EvaluationSheet(const tabular::Sheet& sheet, std::vector<std::string> expected)
    : expected_(std::move(expected)),
      header_(header_of(sheet.text, expected_)),
      // Semicolons come from the countries where 1.234 is a thousand and more.
      numbers_(DecimalMark::either, header_.record.delimiter() == ';') {
  for (const std::string& name : header()) places_.emplace(name, places_.size());
}

std::optional<std::size_t> EvaluationSheet::column(std::string_view name) const {
  if (places_.count(name) == 1) return places_.find(name)->second;
  return header_.column(name, expected_);
}

// A choice may begin with # too.
bool EvaluationSheet::is_comment(std::string_view line) const {
  if (!tabular::is_remark(line)) return false;
  const char delimiter = header_.record.delimiter();
  const std::string_view rest = tabular::uncommented(line);
  return rest.size() + 1 != line.size() || tabular::cells_of(rest, delimiter) == header() ||
         !tabular::fits(tabular::cells_of(line, delimiter), header());
}

void EvaluationSheet::for_each(const std::function<void(const Row&)>& visit) const {
  for (csv::Reader record = header_.record; !record.done();) {
    if (is_comment(record.next_line())) {
      record.skip_line();
      continue;
    }
    record.next();
    if (record.malformed())
      throw tabular::LineError(record.line(), "a quote is not closed where its cell ends");
    if (tabular::filled(record.cells()) == 0 || record.cells() == header_.record.cells()) continue;
    visit({record.cells(), record.line()});
  }
}

void EvaluationSheet::find_decimal_mark(const std::vector<std::size_t>& columns) {
  for_each([&](const Row& row) {
    if (tabular::filled(row.cells) > header().size()) return;
    try {
      for (const std::size_t column : columns) {
        if (column < row.cells.size()) numbers_.learn(row.cells[column], row.line);
      }
    } catch (const tabular::LineError& error) {
      throw tabular::LineError(row.line,
                               std::string(error.what()) +
                                   ". A spreadsheet may have misread the file when it opened it; "
                                   "start from the run's folder, or from a new export");
    }
  });
}

}  // namespace hjmad
