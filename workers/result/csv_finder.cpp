#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"
#include "workers/result/finder.h"

namespace hjmad::workers {
namespace {

// A space stands for any run of blanks. The first that fits a table is its separator.
constexpr std::string_view separators = ";\t|, ";

std::vector<std::string> trimmed_cells(std::string_view line, char separator) {
  std::vector<std::string> cells = csv::split(line, separator);
  for (std::string& cell : cells) cell = std::string(trim(cell));
  return cells;
}

// Empty cells at the end of a row are padding.
std::size_t filled_cells(const std::vector<std::string>& cells) {
  std::size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

class CsvFinder : public Finder {
 public:
  CsvFinder(const Reading& reading, DecimalMark mark) : reading_(reading), mark_(mark) {}

  void reset() override {
    header_.clear();
    row_.clear();
  }

  void scan(std::string_view window, std::size_t settled) override {
    for (std::string_view rest = window.substr(0, settled); !rest.empty();) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      if (!reading_.column && (take_header(line) || header_.empty())) continue;
      const bool data =
          line.find_first_not_of(" \t\f\v,;|\"-=+") != line.npos && trim(line)[0] != '#';
      if (data && (row_.empty() || !reading_.first)) row_ = line;
    }
  }

  Found result(const std::string& source) const override {
    if (reading_.column) return by_number(*reading_.column, source);
    const std::string& name = reading_.selector;
    const auto count = std::ranges::count(header_, name);
    if (count != 1) {
      return Found::missing(
          fmt::format("{} has {} column '{}'", source, count == 0 ? "no" : "more than one", name));
    }
    if (row_.empty()) return Found::missing(source + " has no row below its header");
    const auto cells = trimmed_cells(row_, separator_);
    if (filled_cells(cells) > header_.size() || cells.size() < filled_cells(header_)) {
      return Found::missing(fmt::format("a row of {} does not match its header\nthe row: {}",
                                        source, excerpt(row_, 200)));
    }
    return {cells[static_cast<std::size_t>(std::ranges::find(header_, name) - header_.begin())]};
  }

 private:
  // The last header counts, since a title or an earlier table may name the column too.
  bool take_header(std::string_view line) {
    if (line.find(reading_.selector) == line.npos) return false;
    if (line.starts_with('#') && !reading_.selector.starts_with('#')) line.remove_prefix(1);
    for (const char separator : separators) {
      auto cells = trimmed_cells(line, separator);
      if (std::ranges::count(cells, reading_.selector) == 0) continue;
      header_ = std::move(cells);
      separator_ = separator;
      row_.clear();
      return true;
    }
    return false;
  }

  Found by_number(std::size_t column, const std::string& source) const {
    if (row_.empty()) return Found::missing(source + " is empty");
    std::vector<std::string> cells;
    for (const char separator : separators) {
      if (separator == ',' && mark_ == DecimalMark::comma) continue;
      cells = trimmed_cells(row_, separator);
      if (cells.size() > 1) break;
    }
    if (column > cells.size()) {
      return Found::missing(fmt::format("a row of {} has no column {}\nthe row: {}", source, column,
                                        excerpt(row_, 200)));
    }
    return {cells[column - 1]};
  }

  Reading reading_;
  DecimalMark mark_;
  char separator_ = ',';
  std::vector<std::string> header_;
  std::string row_;
};

}  // namespace

std::unique_ptr<Finder> make_csv_finder(const Reading& reading, DecimalMark mark) {
  return std::make_unique<CsvFinder>(reading, mark);
}

}  // namespace hjmad::workers
