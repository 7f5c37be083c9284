#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <vector>

#include "hjmad/problem/suggestion.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/header.h"
#include "workers/result/finder.h"

namespace hjmad::workers {
namespace {

using tabular::Cells;

// A row of empty cells is padding.
bool is_table_row(std::string_view line) {
  return !tabular::is_remark(line) && line.find_first_not_of(" \t\f\v,;|") != line.npos;
}

Found misfit_row(std::string_view source, std::string_view why, std::string_view row) {
  return Found::missing(fmt::format("a row of {} {}\nthe row: {}", source, why, excerpt(row, 200)));
}

class NamedColumnFinder : public Finder {
 public:
  explicit NamedColumnFinder(const Reading& reading)
      : name_(reading.selector), first_(reading.first) {}

  void reset() override {
    header_.clear();
    row_.clear();
    rows_ = 0;
    outline_.clear();
    in_rows_ = false;
  }

  void scan(std::string_view window, std::size_t settled) override {
    for (std::string_view rest = window.substr(0, settled); !rest.empty();) {
      const std::string_view line = csv::take_line(rest);
      if (take_header(line)) continue;
      if (header_.empty()) {
        outline(line);
      } else if (is_table_row(line) && (++rows_ == 1 || !first_)) {
        row_ = line;
      }
    }
  }

  Found result(const std::string& source) const override {
    if (header_.empty()) {
      const Cells names = tabular::apparent_headings(outline_);
      return Found::missing(fmt::format("{} has no column '{}'\n{}{}", source, name_,
                                        tabular::list_columns(names), suggestion(name_, names)));
    }
    if (row_.empty()) return Found::missing(source + " has no row below its header");
    csv::Reader record(row_, delimiter_);
    record.next();
    const Cells cells = tabular::cells_of(record, header_.size());
    if (!tabular::fits(cells, header_))
      return misfit_row(source, "does not match its header", row_);
    const std::vector<std::size_t> places = tabular::columns_named(header_, name_);
    if (std::ranges::any_of(places, [&](std::size_t i) { return cells[i] != cells[places[0]]; }))
      return Found::missing(fmt::format("{} has more than one column '{}'", source, name_));
    return {.text = cells[places[0]], .row = first_ ? 1 : rows_, .rows = rows_};
  }

 private:
  // The last header counts, since a title or an earlier table may name the column too.
  bool take_header(std::string_view line) {
    if (line.find(name_) == line.npos) return false;
    // A mark that a delimiter follows heads a column of its own.
    for (const std::string_view names : {tabular::uncommented(line), line}) {
      for (const char delimiter : {';', '\t', '|', ',', csv::blanks}) {
        const bool own_column =
            delimiter == '\t' && line.find_first_of("#%") == 0 && line.find('\t') == 1;
        Cells cells = tabular::cells_of(own_column ? line : names, delimiter);
        if (std::ranges::count(cells, name_) == 0) continue;
        header_ = std::move(cells);
        delimiter_ = delimiter;
        row_.clear();
        rows_ = 0;
        return true;
      }
    }
    return false;
  }

  // Keeps the latest lines of words and the first row below each, to list the columns from.
  void outline(std::string_view line) {
    constexpr std::size_t most = 64U << 10U;
    const bool numeric = tabular::has_numeric_word(line) && !tabular::is_remark(line);
    if (!(numeric && in_rows_)) (outline_ += line.substr(0, most)) += '\n';
    if (outline_.size() > 4 * most) outline_.erase(0, outline_.find('\n', 2 * most));
    in_rows_ = numeric;
  }

  std::string name_;
  bool first_;
  char delimiter_ = ',';
  Cells header_;
  std::string row_;
  std::size_t rows_ = 0;  // Below the header.
  std::string outline_;
  bool in_rows_ = false;
};

// Without a header to go by, the lines above a row show whether its cells are where they belong.
class NumberedColumnFinder : public Finder {
 public:
  NumberedColumnFinder(const Reading& reading, DecimalMark mark)
      : column_(reading.column.value_or(1)), first_(reading.first), mark_(mark) {}

  void reset() override {
    lines_.clear();
    rows_ = 0;
    done_ = false;
    ended_ = false;
  }

  void scan(std::string_view window, std::size_t settled) override {
    std::deque<std::string_view> recent;
    for (std::string_view rest = window.substr(0, settled); !rest.empty() && !ended_;) {
      const std::string_view line = csv::take_line(rest);
      if (!is_table_row(line)) continue;
      const bool numeric = tabular::has_numeric_word(line);
      ended_ = done_ && !numeric;
      if (!ended_) rows_ = numeric ? rows_ + 1 : 0;
      if (done_) continue;
      recent.push_back(line);
      if (recent.size() > lines_kept) recent.pop_front();
      done_ = first_ && tabular::count_numeric(
                            tabular::cells_of(line, tabular::delimiter_of(line, mark_))) > 0;
    }
    lines_.insert(lines_.end(), recent.begin(), recent.end());
    while (lines_.size() > lines_kept) lines_.pop_front();
  }

  Found result(const std::string& source) const override {
    if (lines_.empty()) return Found::missing(source + " is empty");
    const std::string& row = lines_.back();
    const char delimiter = tabular::delimiter_of(row, mark_);
    const Cells cells = tabular::cells_of(row, delimiter);
    if (column_ > cells.size()) {
      return misfit_row(source, fmt::format("has no column {}, but only {}", column_, cells.size()),
                        row);
    }
    // Whole numbers fuse too, as in 1-2. Under a header with as many names, that is one field.
    const bool confirmed = std::ranges::any_of(lines_, [&](const std::string& line) {
      return !tabular::has_numeric_word(line) &&
             tabular::cells_of(line, delimiter).size() == cells.size();
    });
    const auto fused = [&](const std::string& cell) {
      const bool pair = cell.find_first_not_of("0123456789-") == cell.npos && cell.size() > 2 &&
                        std::count(cell.begin() + 1, cell.end(), '-') == 1;
      return delimiter == csv::blanks && (tabular::is_fused(cell) || (pair && !confirmed));
    };
    if (std::any_of(cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(column_), fused))
      return misfit_row(source, "has fields that run together", row);
    if (delimiter == ',' && commas_are_in_doubt(cells)) {
      Found found =
          misfit_row(source, "has commas that may separate columns or mark decimals", row);
      return Found::missing(fmt::format("{}\nhint: {}", found.problem, decimal_advice));
    }
    if (const auto above = unlike_line(cells, delimiter)) {
      Found found = misfit_row(source, "does not match the lines above it", row);
      return Found::missing(
          fmt::format("{}\nabove it: {}\nhint: if that is as it should be, use a pattern",
                      found.problem, excerpt(*above, 200)));
    }
    return {.text = cells[column_ - 1], .row = first_ ? 1 : rows_, .rows = rows_};
  }

 private:
  static constexpr std::size_t lines_kept = 200;

  bool commas_are_in_doubt(const Cells& cells) const {
    const std::string& row = lines_.back();
    if (mark_ != DecimalMark::either) return false;
    const bool words = tabular::may_have_decimal_commas(row) &&
                       column_ <= tabular::cells_of(row, csv::blanks).size();
    for (auto line = lines_.rbegin() + 1; words && line != lines_.rend(); ++line) {
      if (tabular::cells_of(*line, ',').size() == cells.size() &&
          !tabular::may_have_decimal_commas(*line))
        return false;
    }
    return words;
  }

  // A row of the same table, or its header, with another number of cells.
  std::optional<std::string> unlike_line(const Cells& cells, char delimiter) const {
    for (auto line = lines_.rbegin() + 1; line != lines_.rend(); ++line) {
      const Cells above = tabular::cells_of(*line, delimiter);
      const std::size_t numeric = tabular::count_numeric(above);
      if (numeric == 0)
        return header_differs(*line, above, cells, delimiter) ? std::optional(*line) : std::nullopt;
      // A row of numbers may follow the labelled lines of a log.
      const bool log = !tabular::looks_numeric(above[0]) && tabular::looks_numeric(cells[0]);
      if (log || 2 * numeric < above.size() || above.size() < std::max<std::size_t>(column_, 2))
        break;
      if (!tabular::fits(cells, above) || !tabular::fits(above, cells)) return *line;
    }
    return std::nullopt;
  }

  bool header_differs(std::string_view line, const Cells& names, const Cells& cells,
                      char delimiter) const {
    if (names.size() < 2 || tabular::fits(cells, names)) return false;
    if (delimiter != csv::blanks)
      return line.find(", ") == line.npos || lines_.back().find(", ") != line.npos;
    // Words may be prose, or names with spaces. Those over aligned columns show an empty field.
    const Cells columns = tabular::between_wide_gaps(line);
    if (columns.size() < 2) return false;
    if (columns.size() == names.size()) return true;
    return cells.size() < columns.size();
  }

  std::size_t column_;
  bool first_;
  DecimalMark mark_;
  std::deque<std::string> lines_;
  std::size_t rows_ = 0;  // Lines with numbers, one after another.
  bool done_ = false;     // The first row has been found,
  bool ended_ = false;    // and so has the end of its table.
};

}  // namespace

std::unique_ptr<Finder> make_csv_finder(const Reading& reading, DecimalMark mark) {
  if (reading.column) return std::make_unique<NumberedColumnFinder>(reading, mark);
  return std::make_unique<NamedColumnFinder>(reading);
}

}  // namespace hjmad::workers
