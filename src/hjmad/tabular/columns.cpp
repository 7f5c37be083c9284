#include "hjmad/tabular/columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/complex_cell.h"
#include "hjmad/tabular/header.h"
#include "hjmad/tabular/touchstone.h"

namespace hjmad::tabular {
namespace {

constexpr std::size_t all_lines = std::string::npos;
constexpr const char* unnamed = "(unnamed)";

bool is_comment(std::string_view line) { return is_remark(line) || trim(line).starts_with('!'); }

// Whether a table without a header may begin with this row.
bool begins_table(Cells row, const Cells& next, std::size_t column, const GapMarks& missing) {
  for (std::string& cell : row) {
    if (missing.has_word(cell)) cell = "NA";
  }
  if (row.size() == 1 && next.size() == 1 && is_gap(row[0]) && row[0] != "-") return true;
  if (column >= row.size() ||
      !(looks_numeric(row[column]) || is_gap(row[column]) || is_complex(row[column])))
    return false;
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
                            const Dialect& dialect) {
  const DecimalMark mark = dialect.mark;
  std::size_t widest = 0;
  for (const ColumnName& name : wanted) widest = std::max(widest, name.number.value_or(0));
  std::string_view above;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view from = text;
    const std::string_view line = csv::take_line(text);
    if (is_comment(line)) {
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
    if (row.size() >= widest &&
        begins_table(row, below, wanted[0].number.value_or(1) - 1, dialect.missing)) {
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
  // The widths and types of an RDB file, as in 15s 20d 14n.
  const auto format = [](const std::string& cell) {
    return !cell.empty() && cell.find_first_not_of("0123456789") == cell.size() - 1 &&
           cell.find_first_of("sdnSDN") != cell.npos;
  };
  if (row.size() > 1 && std::ranges::all_of(row, format)) return true;
  return std::ranges::all_of(row, unit) && std::ranges::none_of(row, datum) &&
         !std::ranges::all_of(row, is_gap);
}

bool names_a_summary(std::string_view cell) {
  static const std::set<std::string> words{"mean",    "means", "average", "averages", "avg",
                                           "median",  "total", "totals",  "sum",      "summe",
                                           "summary", "min",   "minimum", "max",      "maximum",
                                           "std",     "stdev", "stddev",  "count"};
  const std::string text = to_lower(cell);
  return words.contains(text.substr(0, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz")));
}

class GridReader {
 public:
  GridReader(Header header, const std::vector<ColumnName>& wanted, const Dialect& dialect, bool all)
      : header_(std::move(header)), dialect_(dialect), person_(dialect.author == Author::person) {
    grid_.names = header_.names;
    std::ranges::replace(grid_.names, std::string(unnamed), std::string());
    grid_.width = filled(header_.names);
    grid_.delimiter = header_.record.delimiter();
    grid_.header_line = header_.record.line();
    for (const ColumnName& name : wanted) {
      const std::vector<std::size_t> places = grid_.places_of(name, dialect.author);
      if (places.empty()) refuse_column(name);
      if (grid_.cells.empty()) values_ = places[0];
      for (const std::size_t place : places) grid_.cells[place];
      grid_.begins_with_name = grid_.begins_with_name || (name.names && places[0] == 0);
    }
    for (std::size_t place = 0; all && place < grid_.names.size(); ++place) grid_.cells[place];
  }

  Grid read(std::string_view text) && {
    account_for_preamble(text);
    labelled_ = rows_are_labelled();
    for (csv::Reader record = header_.record; !record.done();) {
      const std::string_view line = record.next_line();
      if (is_comment(line) && !is_marked_row(line)) {
        record.skip_line();
        pass_remark(line, record.line());
      } else if (person_) {
        record.next();
        grid_.uses.set(record, take(record));
      } else {
        // By itself, lest a quote in a log swallow the rows below it.
        record.skip_line();
        csv::Reader alone(line, record.delimiter(), record.line());
        alone.next();
        grid_.uses.set(alone, take(alone));
      }
    }
    finish();
    return std::move(grid_);
  }

 private:
  [[noreturn]] void refuse_column(const ColumnName& name) const {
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

  void account_for_preamble(std::string_view text) {
    csv::Reader below = header_.record;
    const bool ends = below.done();
    below.skip_line();
    for (std::size_t number = 1; !text.empty() && (ends || number < below.line()); ++number) {
      const std::string_view line = csv::take_line(text);
      grid_.uses.set(number, is_comment(line) ? use_of_remark(line) : LineUse::title);
    }
    if (header_.record.line() > 0) grid_.uses.set(header_.record, LineUse::header);
  }

  // Whether the first column holds names.
  bool rows_are_labelled() const {
    constexpr int rows_tried = 20;
    csv::Reader record = header_.record;
    for (int tried = 0; !grid_.begins_with_name && tried < rows_tried && next_row(record);
         ++tried) {
      const Cells row = cells_of(record, header_.names.size());
      if (!is_comment(record.text()) && fits(row, header_.names) && !is_units_row(row))
        return !looks_numeric(row[0]) && !is_gap(row[0]);
    }
    return values_ > 0;
  }

  bool is_full_row(std::string_view line) const {
    const Cells row = cells_of(line, grid_.delimiter);
    return fits(row, header_.names) && looks_numeric(cell(row, values_)) &&
           !is_units_row(cells_of(uncommented(line), grid_.delimiter));
  }

  // A name may begin with a comment's mark, as %Cr does. Only # always makes a comment.
  bool is_marked_row(std::string_view line) const {
    line = trim(line);
    return labelled_ && !line.starts_with('#') && uncommented(line).size() + 1 == line.size() &&
           is_full_row(line);
  }

  void pass_remark(std::string_view line, std::size_t number) {
    LineUse use = use_of_remark(line);
    if (use == LineUse::empty && !grid_.lines.empty()) empty_lines_.push_back(number);
    if (person_ && use == LineUse::comment && is_full_row(uncommented(line)))
      use = LineUse::commented_row;
    line = trim(line);
    if (person_ && labelled_ && use != LineUse::empty && line.size() > 1 && line[1] != ' ' &&
        use != LineUse::rule && is_full_row(line) && !doubted_comment_) {
      doubted_comment_ = true;
      grid_.doubts.push_back({number, std::string(commented_row_doubt)});
    }
    grid_.uses.set(number, use);
  }

  LineUse take(const csv::Reader& record) {
    Cells row = cells_of(record, header_.names.size());
    if (row == header_.names) {
      if (rows_in_doubt_) {
        throw LineError(text_line_, "the rows below this line may or may not belong to the table");
      }
      ended_ = false;
      text_line_ = 0;
      below_header_ = true;
      return LineUse::header;
    }
    check_no_rival(row, record.line());
    rows_in_doubt_ =
        rows_in_doubt_ || (ended_ && fits(row, header_.names) && count_numeric(row) > 0);
    if (ended_) return LineUse::other_table;
    if (filled(row) == 0 && header_.names.size() > 1) return LineUse::empty;
    if (record.malformed() && person_)
      throw LineError(record.line(), "a quote is not closed where its cell ends");
    if (is_text(row)) return pass_text(row, record);
    if (text_line_ > 0 && person_ && !dialect_.block) {
      throw LineError(text_line_,
                      "this line is no row of numbers, and more rows follow; mend it, or begin it "
                      "with #. If such lines part several runs, pick one in data, as in block = 1");
    }
    if (text_line_ > 0 && !person_ && !fits(row, header_.names)) {
      ended_ = true;
      return LineUse::other_table;
    }
    check_width(row, record);
    if (blocks_ == 0) {
      while (margin_ < values_ && grid_.names[margin_].empty() && cell(row, margin_).empty())
        ++margin_;
      begins_with_number_ =
          !grid_.begins_with_name && (looks_numeric(first_cell(row)) || values_ == margin_);
    }
    if (text_line_ > 0 || below_header_) ++blocks_;
    text_line_ = 0;
    below_header_ = false;
    if (dialect_.block && blocks_ != dialect_.block) return LineUse::other_table;
    add(std::move(row), record.line());
    return LineUse::row;
  }

  LineUse pass_text(const Cells& row, const csv::Reader& record) {
    if (blocks_ == 0 || (person_ && below_header_ && is_units_row(row))) return LineUse::units;
    if (text_line_ == 0) text_line_ = record.line();
    // As many words as there are columns head another table.
    ended_ = !person_ && count_numeric(row) == 0 && fits(row, header_.names) &&
             record.text().find_first_of(":!") == std::string::npos;
    return LineUse::text;
  }

  // Of two tables with the column, neither may be taken in silence.
  void check_no_rival(const Cells& row, std::size_t line) {
    const std::string& heading = grid_.names[values_];
    if (row.size() == rival_width_ && 2 * count_numeric(row) > row.size())
      throw LineError(line, fmt::format("a second table has a column '{}' too", heading));
    const bool rival = blocks_ > 0 && !heading.empty() && std::ranges::count(row, heading) > 0 &&
                       count_numeric(row) == 0;
    rival_width_ = rival ? row.size() : 0;
  }

  // Units, a footer such as "Mean,3.4", or a line of a log.
  bool is_text(const Cells& row) const {
    const bool whole = fits(row, header_.names);
    if (whole && dialect_.missing.has_word(cell(row, values_)) && !names_a_summary(first_cell(row)))
      return false;
    if (blocks_ == 0) {
      const bool log =
          !person_ && !whole && !looks_numeric(first_cell(row)) && !looks_numeric(row.back());
      return log || is_units_row(row);
    }
    if (person_ && below_header_ && is_units_row(row)) return true;
    const std::size_t numbers = count_numeric(row);
    if (!person_ && !whole && row.size() > 2 && numbers == 1 && !is_gap(row[1]) &&
        begins_with_number_)
      return true;
    if (looks_numeric(first_cell(row)) || is_gap(first_cell(row)) ||
        dialect_.missing.has_word(first_cell(row)))
      return false;
    if (!begins_with_number_) return numbers == 0 && !whole;
    if (!whole || !looks_numeric(cell(row, values_)) || names_a_summary(first_cell(row)))
      return true;
    // A word in place of the first number does not make a row any less of one.
    return !person_ && numbers < 2;
  }

  void check_width(const Cells& row, const csv::Reader& record) {
    // Between blanks, nobody can tell which cell is missing.
    const bool delimited = record.delimiter() != csv::blanks;
    const bool early = row.size() < header_.names.size();
    if (!delimited && std::ranges::any_of(row, is_fused)) {
      throw LineError(record.line(),
                      fmt::format("fields run together in '{}'", excerpt(trim(record.text()))));
    }
    if (fits(row, header_.names) || (person_ && early && (delimited || row.size() == 1))) return;
    const auto misfit = [&] {
      return LineError(
          record.line(),
          fmt::format("the row '{}' has {}, and the table {}", excerpt(trim(record.text())),
                      wording::count(std::ssize(row), "cell"),
                      wording::count(std::ssize(header_.names), "column")));
    };
    if (!dialect_.ragged || !delimited || !early || row.size() < 2) throw misfit();
    // Rows that end early by habit are whole. A single one is damaged.
    const auto [short_row, first] = short_rows_.try_emplace(row.size());
    short_row->second = first ? std::optional(misfit()) : std::nullopt;
  }

  static std::string_view cell(const Cells& row, std::size_t place) {
    return place < row.size() ? std::string_view(row[place]) : std::string_view();
  }

  // Past the empty columns at the left of a sheet, unless a label stands there.
  std::string_view first_cell(const Cells& row) const {
    std::size_t place = 0;
    while (place < margin_ && cell(row, place).empty()) ++place;
    return cell(row, place);
  }

  void add(Cells row, std::size_t line) {
    if (grid_.lines.empty()) grid_.first_row = row;
    // In a single column, an empty line is how a spreadsheet saves an empty cell.
    single_spaced_ = single_spaced_ || (!grid_.lines.empty() && empty_lines_.empty());
    if (person_ && header_.names.size() == 1) {
      for (const std::size_t empty : empty_lines_) put({}, empty);
    }
    empty_lines_.clear();
    check_not_too_many(row, line);
    summary_line_ =
        !begins_with_number_ && !grid_.begins_with_name && names_a_summary(first_cell(row))
            ? (summary_line_ > 0 ? summary_line_ : line)
            : 0;
    put(std::move(row), line);
  }

  void check_not_too_many(const Cells& row, std::size_t line) {
    const auto lacks = [&](const auto& column) { return is_gap(cell(row, column.first)); };
    if (!dialect_.most_rows || std::ranges::any_of(grid_.cells, lacks)) return;
    if (++whole_rows_ <= *dialect_.most_rows) return;
    throw LineError(line, fmt::format("there are too many rows, and the limit is {}; thin the data "
                                      "out, or average them",
                                      wording::whole(static_cast<std::int64_t>(whole_rows_ - 1))));
  }

  void put(Cells row, std::size_t line) {
    row.resize(grid_.names.size());
    for (auto& [place, cells] : grid_.cells) cells.push_back(std::move(row[place]));
    grid_.lines.push_back(line);
  }

  void finish() {
    for (const auto& [width, misfit] : short_rows_) {
      if (misfit) throw LineError(*misfit);
    }
    if (blocks_ == 0)
      throw LineError(header_.record.line(), "there is no row of numbers below the header");
    if (grid_.lines.empty()) {
      throw LineError(0, fmt::format("it has only {} of rows",
                                     wording::count(static_cast<std::int64_t>(blocks_), "block")));
    }
    // Lines that are all spaced out are not gaps.
    const auto spacer = [&](std::size_t line) { return grid_.uses.at(line) == LineUse::empty; };
    if (!single_spaced_ && header_.names.size() == 1) {
      std::size_t row = 0;
      Cells kept;
      for (std::string& one : grid_.cells[0]) {
        if (!spacer(grid_.lines[row++])) kept.push_back(std::move(one));
      }
      grid_.cells[0] = std::move(kept);
      std::erase_if(grid_.lines, spacer);
    }
    if (person_ && summary_line_ > grid_.lines[0]) {
      grid_.doubts.push_back({summary_line_,
                              "this row is taken for data, though it may sum up those above; if "
                              "it does, begin it with # and a space"});
    }
  }

  Header header_;
  const Dialect& dialect_;
  bool person_;
  Grid grid_;
  std::size_t values_ = 0;           // The place of the first column that is wanted.
  bool labelled_ = false;            // The first column holds names.
  bool begins_with_number_ = false;  // The first cell of each row.
  bool single_spaced_ = false;
  bool below_header_ = true;  // No row has followed the header, or its repeat.
  bool ended_ = false;
  bool rows_in_doubt_ = false;  // Rows of the same width have followed its end.
  bool doubted_comment_ = false;
  std::size_t margin_ = 0;
  std::size_t whole_rows_ = 0;
  std::size_t blocks_ = 0;        // Runs of rows so far.
  std::size_t text_line_ = 0;     // The first line of text since the last row.
  std::size_t summary_line_ = 0;  // The first of the last rows, if they are named like "Total".
  std::size_t rival_width_ = 0;   // Of the line above, if it names the first column.
  std::vector<std::size_t> empty_lines_;
  std::map<std::size_t, std::optional<LineError>> short_rows_;  // By width.
};

}  // namespace

std::vector<std::size_t> Grid::places_of(const ColumnName& name, Author author) const {
  if (name.number)
    return *name.number <= names.size() ? std::vector{*name.number - 1}
                                        : std::vector<std::size_t>();
  std::vector<std::size_t> places = columns_named(names, name.heading);
  if (author == Author::program && !places.empty() && names[places[0]] != name.heading) return {};
  return places;
}

Grid read_grid(std::string_view text, const std::vector<ColumnName>& wanted, const Dialect& dialect,
               bool all) {
  if (trim(text).empty()) throw LineError(0, "it is empty");
  const std::optional<PlainRows> plain = touchstone_rows(text);
  if (plain) text = plain->text;
  Cells headings;
  for (const ColumnName& name : wanted) {
    if (!name.number) headings.push_back(name.heading);
  }
  auto header = headings.empty() ? header_above_numbers(text, wanted, dialect)
                                 : find_header(text, headings, all_lines);
  if (!header) {
    throw LineError(0, fmt::format("there is no column '{}'; {}", headings[0],
                                   list_columns(apparent_headings(text))));
  }
  Grid grid = GridReader(std::move(*header), wanted, dialect, all).read(text);
  if (plain) {
    for (const auto& [line, use] : plain->emptied) grid.uses.set(line, use);
  }
  return grid;
}

}  // namespace hjmad::tabular
