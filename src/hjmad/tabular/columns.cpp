#include "hjmad/tabular/columns.h"

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/header.h"

namespace hjmad::tabular {
namespace {

constexpr std::size_t all_lines = std::string::npos;
constexpr const char* unnamed = "(unnamed)";

// Whether a table without a header may begin with this row.
bool begins_table(const Cells& row, const Cells& next, std::size_t column) {
  if (column >= row.size() || !(looks_numeric(row[column]) || is_gap(row[column]))) return false;
  const auto valued = [](const Cells& cells) {
    return std::ranges::count_if(
        cells, [](const std::string& cell) { return looks_numeric(cell) || is_gap(cell); });
  };
  if (count_numeric(row) == 0) return false;
  if (valued(row) == std::ssize(row) && (row.size() > 1 || next.size() < 2)) return true;
  return next.empty() || (next.size() == row.size() && count_numeric(next) > 0 &&
                          looks_numeric(next[0]) == looks_numeric(row[0]));
}

// Stands in for the header of a table whose columns are all taken by number.
Header header_above_numbers(std::string_view text, const std::vector<ColumnName>& wanted,
                            DecimalMark mark) {
  std::size_t widest = 0;
  for (const ColumnName& name : wanted) widest = std::max(widest, name.number.value_or(0));
  std::string_view above;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view from = text;
    const std::string_view line = csv::take_line(text);
    if (is_remark(line)) {
      if (!is_remark(uncommented(line))) above = uncommented(line);
      continue;
    }
    const char delimiter = delimiter_of(line, mark);
    const bool headed = cells_of(above, delimiter).size() == cells_of(line, delimiter).size();
    if (delimiter == ',' && !headed && mark == DecimalMark::either &&
        may_have_decimal_commas(line) && cells_of(line, csv::blanks).size() >= widest) {
      throw LineError(number, fmt::format("the commas in '{}' may separate columns or mark "
                                          "decimals; set decimal = \".\" or decimal = \",\"",
                                          excerpt(line)));
    }
    const Cells row = cells_of(line, delimiter);
    csv::Reader next(text, delimiter);
    const Cells below = next_row(next) ? cells_of(next) : Cells();
    if (row.size() >= widest && begins_table(row, below, wanted[0].number.value_or(1) - 1)) {
      // A header with another width shows that this row lacks a field, or has split one.
      const Cells names = cells_of(above, delimiter);
      if (names.size() > row.size() && names.size() == below.size()) {
        throw LineError(number, "the row has fewer cells than those around it");
      }
      return {names.size() == row.size() && count_numeric(names) == 0 ? names
                                                                      : Cells(row.size(), unnamed),
              csv::Reader(from, delimiter, number)};
    }
    above = line;
  }
  throw LineError(0, fmt::format("no row of numbers has a column {}", widest));
}

// Units, as against a first datum that is mistyped or below a limit.
bool is_units_row(const Cells& row) {
  const auto unit = [](const std::string& cell) {
    return !looks_numeric(cell) || cell.starts_with("1/") || cell.starts_with("10^");
  };
  const auto datum = [](const std::string& cell) {
    return is_gap(cell) && cell.find_first_not_of('-') != cell.npos;
  };
  return std::ranges::all_of(row, unit) && std::ranges::none_of(row, datum) &&
         !std::ranges::all_of(row, is_gap);
}

bool names_a_summary(std::string_view cell) {
  const std::string word = to_lower(cell);
  const std::initializer_list<std::string_view> words{"mean", "average", "avg", "median", "total",
                                                      "sum",  "min",     "max", "std",    "count"};
  return std::ranges::any_of(words, [&](std::string_view one) { return word.starts_with(one); });
}

class ColumnReader {
 public:
  ColumnReader(Header header, const std::vector<ColumnName>& wanted, Author author)
      : header_(std::move(header)), author_(author) {
    for (const ColumnName& name : wanted) {
      places_.push_back(place_of(name));
      begins_with_name_ = begins_with_name_ || (name.names && places_.back() == 0);
      const std::string& heading = header_.names[places_.back()];
      found_.headings.push_back(heading == unnamed ? "" : heading);
    }
    found_.cells.resize(wanted.size());
    found_.width = filled(header_.names);
    found_.delimiter = header_.record.delimiter();
  }

  Columns read() && {
    for (csv::Reader record = header_.record; !record.done();) {
      const std::string_view line = record.next_line();
      if (is_remark(line)) {
        record.skip_line();
        if (trim(line).empty() && !found_.lines.empty()) ++empty_lines_;
        continue;
      }
      if (author_ == Author::person) {
        record.next();
        take(record);
      } else {
        // By itself, lest a quote in a log swallow the rows below it.
        record.skip_line();
        csv::Reader alone(line, record.delimiter(), record.line());
        alone.next();
        take(alone);
      }
    }
    if (found_.lines.empty()) {
      throw LineError(header_.record.line(), "there is no row of numbers below the header");
    }
    if (!single_spaced_ && std::erase(found_.lines, 0) > 0) {
      // Lines that are all spaced out are not gaps.
      for (Cells& cells : found_.cells) std::erase(cells, "");
      found_.lines.resize(found_.cells[0].size());
    }
    return std::move(found_);
  }

 private:
  std::size_t place_of(const ColumnName& name) const {
    const auto place = name.number ? *name.number - 1 : header_.column(name.heading);
    const bool any_case = name.number || author_ == Author::person;
    if (place && *place < header_.names.size() &&
        (any_case || header_.names[*place] == name.heading))
      return *place;
    throw LineError(header_.record.line(), fmt::format("there is no column {}; {}",
                                                       name.number ? std::to_string(*name.number)
                                                                   : "'" + name.heading + "'",
                                                       list_columns(shown_names())));
  }

  // Split at blanks, "t (s),y (m)" has a column 't', but its rows show the true delimiter.
  Cells shown_names() const {
    const csv::Reader& record = header_.record;
    if (record.delimiter() != csv::blanks) return header_.names;
    const Cells names =
        cells_of(record.text(), delimiter_of(record.next_line(), DecimalMark::either));
    const bool fused = cells_of(record.next_line(), csv::blanks).size() == 1;
    return fused && names.size() > 1 ? names : header_.names;
  }

  void take(const csv::Reader& record) {
    const Cells row = cells_of(record, header_.names.size());
    if (row == header_.names) {
      if (rows_in_doubt_) {
        throw LineError(text_line_, "the rows below this line may or may not belong to the table");
      }
      ended_ = false;
      text_line_ = 0;
      return;
    }
    check_no_rival(row, record.line());
    rows_in_doubt_ =
        rows_in_doubt_ || (ended_ && fits(row, header_.names) && count_numeric(row) > 0);
    if (ended_ || (filled(row) == 0 && header_.names.size() > 1)) return;
    if (record.malformed() && author_ == Author::person)
      throw LineError(record.line(), "a quote is not closed where its cell ends");
    if (is_text(row)) {
      found_.passed_over.push_back(record.line());
      if (found_.lines.empty()) return;
      if (text_line_ == 0) text_line_ = record.line();
      // As many words as there are columns head another table.
      ended_ = author_ == Author::program && count_numeric(row) == 0 && fits(row, header_.names) &&
               record.text().find_first_of(":!") == std::string::npos;
      return;
    }
    if (text_line_ > 0 && author_ == Author::person) {
      throw LineError(text_line_,
                      "this line is no row of numbers, and more rows follow; mend it, "
                      "or begin it with #");
    }
    if (text_line_ > 0 && !fits(row, header_.names)) {
      ended_ = true;
      return;
    }
    check_width(row, record);
    add(row, record.line());
  }

  // Of two tables with the column, neither may be taken in silence.
  void check_no_rival(const Cells& row, std::size_t line) {
    if (row.size() == rival_width_ && 2 * count_numeric(row) > row.size()) {
      throw LineError(line,
                      fmt::format("a second table has a column '{}' too", found_.headings[0]));
    }
    const bool rival = !found_.lines.empty() && !found_.headings[0].empty() &&
                       std::ranges::count(row, found_.headings[0]) > 0 && count_numeric(row) == 0;
    rival_width_ = rival ? row.size() : 0;
  }

  // Units, a footer such as "Mean,3.4", or a line of a log.
  bool is_text(const Cells& row) const {
    const bool whole = fits(row, header_.names);
    if (found_.lines.empty()) {
      const bool log = author_ == Author::program && !whole && !looks_numeric(row[0]) &&
                       !looks_numeric(row.back());
      return log || is_units_row(row);
    }
    const std::size_t numbers = count_numeric(row);
    if (author_ == Author::program && !whole && row.size() > 2 && numbers == 1 && !is_gap(row[1]) &&
        begins_with_number_)
      return true;
    if (looks_numeric(row[0]) || is_gap(row[0])) return false;
    if (!begins_with_number_) return numbers == 0 && !whole;
    if (!whole || !looks_numeric(cell(row, places_[0])) || names_a_summary(row[0])) return true;
    // A word in place of the first number does not make a row any less of one.
    return author_ == Author::program && numbers < 2;
  }

  void check_width(const Cells& row, const csv::Reader& record) const {
    // Between blanks, nobody can tell which cell is missing.
    const bool may_end_early =
        author_ == Author::person && (record.delimiter() != csv::blanks || row.size() == 1);
    const bool fused = record.delimiter() == csv::blanks && std::ranges::any_of(row, is_fused);
    if (!fused &&
        (fits(row, header_.names) || (may_end_early && row.size() < header_.names.size())))
      return;
    throw LineError(
        record.line(),
        fused ? fmt::format("fields run together in '{}'", excerpt(trim(record.text())))
              : fmt::format("the row '{}' has {}, and the table {}", excerpt(trim(record.text())),
                            wording::count(std::ssize(row), "cell"),
                            wording::count(std::ssize(header_.names), "column")));
  }

  static std::string cell(const Cells& row, std::size_t place) {
    return place < row.size() ? row[place] : "";
  }

  void add(const Cells& row, std::size_t line) {
    if (found_.lines.empty())
      begins_with_number_ = !begins_with_name_ && (looks_numeric(row[0]) || places_[0] == 0);
    // In a single column, an empty line is how a spreadsheet saves an empty cell.
    single_spaced_ = single_spaced_ || (!found_.lines.empty() && empty_lines_ == 0);
    for (; author_ == Author::person && header_.names.size() == 1 && empty_lines_ > 0;
         --empty_lines_)
      put({}, 0);
    empty_lines_ = 0;
    text_line_ = 0;
    put(row, line);
  }

  void put(const Cells& row, std::size_t line) {
    for (std::size_t i = 0; i < places_.size(); ++i)
      found_.cells[i].push_back(cell(row, places_[i]));
    found_.lines.push_back(line);
  }

  Header header_;
  Author author_;
  std::vector<std::size_t> places_;
  Columns found_;
  bool begins_with_number_ = false;  // The first cell of each row.
  bool begins_with_name_ = false;
  bool single_spaced_ = false;
  bool ended_ = false;
  bool rows_in_doubt_ = false;  // Rows of the same width have followed its end.
  std::size_t text_line_ = 0;   // The first line of text since the last row.
  std::size_t empty_lines_ = 0;
  std::size_t rival_width_ = 0;  // Of the line above, if it names the first column.
};

}  // namespace

Columns read_columns(std::string_view text, const std::vector<ColumnName>& wanted, Author author,
                     DecimalMark mark) {
  if (trim(text).empty()) throw LineError(0, "it is empty");
  Cells headings;
  for (const ColumnName& name : wanted) {
    if (!name.number) headings.push_back(name.heading);
  }
  auto header = headings.empty() ? header_above_numbers(text, wanted, mark)
                                 : find_header(text, headings, all_lines);
  if (!header) {
    throw LineError(0, fmt::format("there is no column '{}'; {}", headings[0],
                                   list_columns(apparent_headings(text))));
  }
  return ColumnReader(std::move(*header), wanted, author).read();
}

}  // namespace hjmad::tabular
