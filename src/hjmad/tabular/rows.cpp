#include "hjmad/tabular/rows.h"

#include <algorithm>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"

namespace hjmad::tabular {
namespace {

bool is_number(std::string_view text, DecimalMark mark) {
  return looks_numeric(text) && parse_number(text, mark).value.has_value();
}

// Adds the numbers that the cell is made of, or else the cell.
void add_unfused(std::string_view cell, Cells& cells) {
  const std::size_t before = cells.size();
  std::size_t begin = 0;
  for (std::size_t sign = cell.find_first_of("+-", 1); sign != cell.npos;) {
    const std::size_t next = cell.find_first_of("+-", sign + 1);
    // A field has a point, which an exponent and the parts of a date lack.
    if (cell.substr(sign, next - sign).find('.') != cell.npos) {
      cells.emplace_back(cell.substr(begin, sign - begin));
      begin = sign;
    }
    sign = next;
  }
  cells.emplace_back(cell.substr(begin));
  const auto number = [](const std::string& part) { return is_number(part, DecimalMark::point); };
  if (begin > 0 &&
      !std::all_of(cells.begin() + static_cast<std::ptrdiff_t>(before), cells.end(), number)) {
    cells.resize(before);
    cells.emplace_back(cell);
  }
}

// Whether this delimiter leaves two numbers side by side in one cell.
bool leaves_pairs(std::string_view line, char delimiter) {
  return std::ranges::any_of(cells_of(line, delimiter), [](const std::string& cell) {
    const Cells words = cells_of(cell, csv::blanks);
    return words.size() > 1 && std::ranges::all_of(words, [](const std::string& word) {
             return is_number(word, DecimalMark::either);
           });
  });
}

}  // namespace

Cells cells_of(const csv::Reader& record, std::size_t width) {
  Cells cells;
  for (const std::string& cell : record.cells()) {
    if (record.delimiter() == csv::blanks) {
      add_unfused(trim(cell), cells);
    } else {
      cells.emplace_back(trim(cell));
    }
  }
  for (std::size_t i = 1;
       record.delimiter() == csv::blanks && i < cells.size() && cells.size() > width; ++i) {
    if (cells[i].find(':') > 2 || cells[i - 1].find_first_of("-/.d", 1) == std::string::npos)
      continue;
    cells[i - 1] += ' ' + cells[i];
    cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(i));
  }
  return cells;
}

Cells cells_of(std::string_view line, char delimiter) {
  csv::Reader record(line, delimiter);
  record.next();
  return cells_of(record);
}

Cells between_wide_gaps(std::string_view line) {
  Cells names;
  for (line = trim(line); !line.empty(); line = trim(line)) {
    std::size_t end = 0;
    while (end < line.size() && line[end] != '\t' && line.substr(end, 2) != "  ") ++end;
    names.emplace_back(trim(line.substr(0, end)));
    line.remove_prefix(end);
  }
  return names;
}

char delimiter_of(std::string_view line, DecimalMark mark) {
  for (const char delimiter : {';', '\t', '|', ','}) {
    if (delimiter == ',' && mark == DecimalMark::comma) continue;
    if (line.find(delimiter) == line.npos || cells_of(trim(line), delimiter).size() < 2) continue;
    const bool certain = delimiter == ';' || delimiter == '|';
    if (certain || !leaves_pairs(line, delimiter)) return delimiter;
  }
  return csv::blanks;
}

bool may_have_decimal_commas(std::string_view line) {
  bool any = false;
  if (line.find('"') != line.npos) return false;
  for (std::string word : cells_of(line, csv::blanks)) {
    if (word.ends_with(',')) word.pop_back();
    if (word.find(',') == word.npos) continue;
    if (!is_number(word, DecimalMark::comma)) return false;
    any = true;
  }
  return any;
}

bool is_fused(std::string_view cell) {
  if (!looks_numeric(cell) || cell.find_first_not_of("0123456789.+-eEdD*") != cell.npos)
    return false;
  if (cell.find('*') != cell.npos) return cell.find_first_not_of('*') != cell.npos;
  // A date has at most two digits between its points.
  const std::size_t first = cell.find('.');
  const std::size_t last = cell.rfind('.');
  return last - first > 3 && !is_number(cell, DecimalMark::comma);
}

std::size_t filled(const Cells& cells) {
  std::size_t count = cells.size();
  while (count > 0 && trim(cells[count - 1]).empty()) --count;
  return count;
}

std::size_t count_numeric(const Cells& cells) {
  return static_cast<std::size_t>(std::ranges::count_if(cells, looks_numeric));
}

bool has_numeric_word(std::string_view line) {
  bool at_start = true;
  for (const char c : line) {
    if (at_start && c >= '0' && c <= '9') return true;
    const bool sign = c == '-' || c == '+' || c == '.' || c == '"';
    at_start = (at_start && sign) || c == ' ' || c == '\t' || c == ',' || c == ';' || c == '|';
  }
  return false;
}

bool fits(const Cells& row, const Cells& headings) {
  return filled(row) <= headings.size() && row.size() >= filled(headings);
}

bool is_remark(std::string_view line) {
  line = trim(line);
  if (line.empty()) return true;
  if (line[0] == '#' || line[0] == '%')
    return !is_gap(line.substr(0, line.find_first_of(" \t,;|")));
  return line.find_first_not_of(" \t,;|-=+_:") == line.npos &&
         (line.find("---") != line.npos || line.find_first_of("=_+:") != line.npos ||
          line.starts_with("|--"));
}

bool next_row(csv::Reader& record) {
  while (!record.done() && is_remark(record.next_line())) record.skip_line();
  return record.next();
}

std::string_view uncommented(std::string_view line) {
  const std::size_t mark = line.find_first_not_of(" \t");
  if (mark == line.npos || line.find_first_of("#%!") != mark) return line;
  return line.substr(std::min(line.find_first_not_of("#%! \t", mark), line.size()));
}

}  // namespace hjmad::tabular
