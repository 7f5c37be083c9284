#include "hjmad/job/table_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/rows.h"

namespace hjmad {
namespace {

constexpr std::string_view file_mark = "#: table ";
constexpr std::string_view row_mark = "#| ";
constexpr std::string_view comment_heading = "comment";

std::string toml_text(std::string_view text) {
  std::string quoted = "\"";
  for (const unsigned char c : text) {
    const bool special = c < ' ' || c == 0x7F || c == '"' || c == '\\';
    quoted += special ? fmt::format("\\u{:04X}", c) : std::string(1, static_cast<char>(c));
  }
  return quoted + '"';
}

char delimiter_of_header(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = csv::take_line(text);
    const std::size_t at = line.find_first_of(",;\t");
    if (!tabular::is_remark(line)) return at == line.npos ? ',' : line[at];
  }
  return ',';
}

tabular::Cells read_headings(csv::Reader& record) {
  if (!tabular::next_row(record)) throw tabular::LineError(0, "it is empty");
  tabular::Cells headings;
  std::set<std::string> seen;
  for (const std::string& cell : record.cells()) {
    headings.push_back(to_lower(cell));
    if (!cell.empty() && !seen.insert(headings.back()).second)
      throw tabular::LineError(record.line(), fmt::format("two columns are '{}'", excerpt(cell)));
  }
  if (!seen.contains("name")) {
    throw tabular::LineError(record.line(),
                             "expected the keys as headings, as in: name,lower,upper,start");
  }
  return headings;
}

std::string cell_as_toml(const std::string& cell, const std::string& heading,
                         tabular::NumberReader& numbers, std::size_t line) {
  if (holds_text(heading)) return toml_text(csv::unguarded(cell));
  numbers.learn(cell, line);
  const ParsedNumber number = numbers.parse(cell);
  if (number.value) return fmt::format("{:.17e}", *number.value);
  if (tabular::looks_numeric(cell) && number.reason.starts_with("is ambiguous"))
    throw tabular::LineError(line, fmt::format("in column '{}', {}", heading, number.problem));
  return toml_text(csv::unguarded(cell));
}

}  // namespace

bool holds_text(std::string_view heading) {
  constexpr std::array<std::string_view, 6> keys{"name", "unit",    "expression",
                                                 "file", "pattern", "json"};
  return std::ranges::count(keys, heading) > 0;
}

std::string rows_as_toml(std::string_view text) {
  csv::Reader record(text, delimiter_of_header(text));
  if (text.starts_with("sep=")) record.skip_line();  // Excel's way to name the delimiter.
  const tabular::Cells headings = read_headings(record);
  tabular::NumberReader numbers(DecimalMark::either, record.delimiter() == ';');
  std::string toml = "rows = [";
  for (std::size_t line = 1; tabular::next_row(record);) {
    const tabular::Cells& cells = record.cells();
    if (record.malformed())
      throw tabular::LineError(record.line(), "a quote is not closed where its cell ends");
    std::string pairs;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (cells[i].empty()) continue;
      if (i >= headings.size() || headings[i].empty()) {
        throw tabular::LineError(record.line(),
                                 fmt::format("'{}' stands in a column without a heading; put a "
                                             "cell that holds a comma in quotes",
                                             excerpt(cells[i])));
      }
      if (headings[i] == comment_heading) continue;
      pairs += fmt::format("{}{} = {}", pairs.empty() ? "" : ", ", toml_text(headings[i]),
                           cell_as_toml(cells[i], headings[i], numbers, record.line()));
    }
    toml.append(record.line() - line, '\n');
    line = record.line();
    if (!pairs.empty()) toml += "{" + pairs + "},";
  }
  if (toml.back() != ',') throw tabular::LineError(0, "there is no row below the headings");
  return toml + "]";
}

std::string with_table_files(std::string text, const TableFiles& files) {
  for (const auto& [name, content] : files) {
    text += fmt::format("{}{}{}\n", text.ends_with('\n') ? "" : "\n", file_mark, name);
    for (std::string_view rest = content; !rest.empty();)
      text += fmt::format("{}{}\n", row_mark, csv::take_line(rest));
  }
  return text;
}

TableFiles take_table_files(std::string& text) {
  TableFiles files;
  std::string* content = nullptr;
  std::size_t own_size = text.size();
  for (std::string_view rest = text; !rest.empty();) {
    const std::size_t at = text.size() - rest.size();
    const std::string_view line = csv::take_line(rest);
    if (line.starts_with(file_mark)) {
      own_size = std::min(own_size, at);
      content = &(files[std::string(line.substr(file_mark.size()))] = "");
    } else if (line.starts_with(row_mark) && content != nullptr) {
      content->append(line.substr(row_mark.size())).push_back('\n');
    } else {
      files.clear();
      content = nullptr;
      own_size = text.size();
    }
  }
  text.resize(own_size);
  return files;
}

}  // namespace hjmad
