#include "hjmad/tabular/touchstone.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/rows.h"

namespace hjmad::tabular {
namespace {

std::string_view before_comment(std::string_view line) {
  return trim(line.substr(0, line.find('!')));
}

// Only comments and keywords may stand above the option line.
bool has_option_line(std::string_view text) {
  static const std::set<std::string> units{"hz", "khz", "mhz", "ghz"};
  static const std::set<std::string> others{"s", "y", "z", "h", "g", "db", "ma", "ri", "r"};
  std::string_view line;
  while (!text.empty() && (line.empty() || line[0] == '['))
    line = before_comment(csv::take_line(text));
  if (!line.starts_with('#')) return false;
  const Cells words = cells_of(to_lower(line.substr(1)), csv::blanks);
  const auto unit = [](const std::string& word) { return units.contains(word); };
  const auto option = [&](const std::string& word) {
    return unit(word) || others.contains(word) || looks_numeric(word);
  };
  return words.size() > 2 && std::ranges::all_of(words, option) &&
         (std::ranges::any_of(words, unit) || count_numeric(words) > 0);
}

// A frequency, and a pair of numbers for each element of a square matrix or of its triangle.
bool holds_a_matrix(std::size_t numbers) {
  for (std::size_t ports = 1; 1 + ports * (ports + 1) <= numbers; ++ports) {
    if (numbers == 1 + 2 * ports * ports || numbers == 1 + ports * (ports + 1)) return true;
  }
  return false;
}

class TouchstoneReader {
 public:
  PlainRows read(std::string_view text) && {
    while (!text.empty()) take(csv::take_line(text));
    close_row();
    join_headings();
    plain_.text = fmt::format("{}\n", fmt::join(lines_, "\n"));
    return std::move(plain_);
  }

 private:
  void take(std::string_view whole) {
    lines_.emplace_back();
    const std::string line(before_comment(whole));
    if (line.empty()) {
      if (trim(whole).empty()) return;
      if (row_line_ > 0) return pass(LineUse::comment);
      lines_.back() = "# " + std::string(uncommented(whole));
      return;
    }
    if (line[0] == '#' || line[0] == '[') {
      const std::string keyword = to_lower(line);
      if (line[0] == '[') in_data_ = keyword.starts_with("[network data");
      return pass(LineUse::keyword);
    }
    const Cells cells = cells_of(line, delimiter_of(line, DecimalMark::either));
    // A row is a frequency and pairs of numbers. Noise parameters come in fives, from a frequency
    // that is no higher.
    const bool begins = row_line_ == 0 || (cells.size() % 2 == 1 && row_.size() % 2 == 1);
    const double frequency = parse_number(cells[0]).value.value_or(0);
    if (begins && row_line_ > 0 && cells.size() == 5 && frequency <= frequency_) in_data_ = false;
    if (!in_data_) return pass(row_line_ > 0 ? LineUse::other_table : LineUse::keyword);
    if (begins) {
      close_row();
      row_line_ = lines_.size();
      frequency_ = frequency;
    } else {
      pass(LineUse::continued);
      joined_line_ = lines_.size();
    }
    row_.insert(row_.end(), cells.begin(), cells.end());
  }

  void pass(LineUse use) { plain_.emptied[lines_.size()] = use; }

  void close_row() {
    if (row_.empty()) return;
    if (joined_line_ > row_line_ && !holds_a_matrix(row_.size())) {
      throw LineError(joined_line_,
                      "the row that ends here lacks a number, or has one too many, for a frequency "
                      "and a matrix of pairs");
    }
    if (width_ == 0) {
      width_ = row_.size();
      first_row_line_ = row_line_;
    }
    lines_[row_line_ - 1] = fmt::format("{}", fmt::join(row_, " "));
    row_.clear();
  }

  // The comments that name the columns are wrapped as the rows are.
  void join_headings() {
    Cells names;
    std::vector<std::size_t> parts;
    for (std::size_t line = first_row_line_; line-- > 1 && names.size() < width_;) {
      if (lines_[line - 1].size() <= 2) continue;
      const Cells words = cells_of(uncommented(lines_[line - 1]), csv::blanks);
      names.insert(names.begin(), words.begin(), words.end());
      parts.push_back(line);
    }
    if (names.size() != width_ || parts.size() < 2) return;
    lines_[parts.back() - 1] = fmt::format("# {}", fmt::join(names, " "));
    parts.pop_back();
    for (const std::size_t line : parts) {
      lines_[line - 1].clear();
      plain_.emptied[line] = LineUse::continued;
    }
  }

  PlainRows plain_;
  std::vector<std::string> lines_;
  Cells row_;
  std::size_t row_line_ = 0;
  std::size_t joined_line_ = 0;  // The last that continued a row.
  std::size_t first_row_line_ = 0;
  std::size_t width_ = 0;
  double frequency_ = 0;
  bool in_data_ = true;
};

}  // namespace

std::optional<PlainRows> touchstone_rows(std::string_view text) {
  if (!has_option_line(text)) return std::nullopt;
  return TouchstoneReader().read(text);
}

}  // namespace hjmad::tabular
