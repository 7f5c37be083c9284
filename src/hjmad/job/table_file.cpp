#include "hjmad/job/table_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "hjmad/job/pattern.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/line_uses.h"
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

tabular::Cells read_headings(csv::Reader& record, Columns columns) {
  if (!tabular::next_row(record)) throw tabular::LineError(0, "it is empty");
  tabular::Cells headings;
  std::set<std::string> seen;
  for (const std::string& cell : record.cells()) {
    const std::string key = to_lower(cell);
    headings.push_back(columns == Columns::keys || key == "name" || key == comment_heading ? key
                                                                                           : cell);
    if (!cell.empty() && !seen.insert(headings.back()).second)
      throw tabular::LineError(record.line(), fmt::format("two columns are '{}'", excerpt(cell)));
  }
  if (!seen.contains("name")) {
    throw tabular::LineError(
        record.line(),
        columns == Columns::keys
            ? "expected the keys as headings, as in: name,lower,upper,start"
            : "expected a column 'name' and one for each value, as in: name,lift,mesh");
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

/// A number that only a spreadsheet would write so, as 0,5 or .5, gets a plain form. One that
/// begins with a needless zero may be a label, and stays as it is.
std::string value_as_toml(const std::string& cell, const std::string& heading,
                          tabular::NumberReader& numbers, std::size_t line) {
  const bool padded = cell.size() > 1 && cell[0] == '0' && cell[1] != '.' && cell[1] != ',';
  numbers.learn(cell, line);
  const ParsedNumber number = numbers.parse(cell);
  if (tabular::looks_numeric(cell) && number.reason.starts_with("is ambiguous"))
    throw tabular::LineError(line, fmt::format("in column '{}', {}", heading, number.problem));
  const bool as_written =
      is_plain_number(cell) && parse_number(cell, DecimalMark::point).value == number.value;
  if (!number.value || padded || as_written || !std::isfinite(*number.value))
    return toml_text(csv::unguarded(cell));
  const std::string plain = fmt::to_string(*number.value);
  return plain.find_first_of(".e") == plain.npos ? plain + ".0" : plain;
}

csv::Reader table_records(std::string_view text) {
  csv::Reader record(text, delimiter_of_header(text));
  if (text.starts_with("sep=")) record.skip_line();  // Excel's way to name the delimiter.
  return record;
}

void check_row_count(csv::Reader record, std::size_t most) {
  for (std::size_t rows = 0; tabular::next_row(record);) {
    if (tabular::filled(record.cells()) == 0 || ++rows <= most) continue;
    throw tabular::LineError(record.line(),
                             fmt::format("there are too many rows; the limit is {}",
                                         wording::whole(static_cast<std::int64_t>(most))));
  }
}

// Whether a comment's mark is joined to a name, and cells follow that fit below the headings.
bool is_marked_table_row(std::string_view line, char delimiter, std::size_t width) {
  line = trim(line);
  if (tabular::uncommented(line).size() + 1 != line.size()) return false;
  const tabular::Cells cells = tabular::cells_of(line, delimiter);
  return tabular::filled(cells) <= width &&
         (cells.size() == width || tabular::count_numeric(cells) > 0);
}

tabular::LineUses uses_in_table(std::string_view text, std::vector<tabular::Doubt>& doubts) {
  using tabular::LineUse;
  tabular::LineUses uses;
  csv::Reader record = table_records(text);
  if (record.line() > 0) uses.set(1, LineUse::keyword);
  for (std::size_t width = 0; !record.done();) {
    const std::string_view line = record.next_line();
    if (!tabular::is_remark(line)) {
      record.next();
      uses.set(record, width == 0                             ? LineUse::header
                       : tabular::filled(record.cells()) == 0 ? LineUse::empty
                                                              : LineUse::used);
      if (width == 0) width = record.cells().size();
      continue;
    }
    record.skip_line();
    const bool row = is_marked_table_row(line, record.delimiter(), width);
    if (row) doubts.push_back({record.line(), std::string(tabular::commented_row_doubt)});
    uses.set(record.line(), row ? LineUse::commented_row : tabular::use_of_remark(line));
  }
  return uses;
}

}  // namespace

std::string with_marked_names_quoted(std::string text) {
  if (text.find('%') == text.npos) return text;
  std::vector<std::pair<std::size_t, std::size_t>> names;  // Where each begins, and its size.
  csv::Reader record = table_records(text);
  const std::size_t width = tabular::next_row(record) ? record.cells().size() : 0;
  while (!record.done()) {
    const std::string_view line = trim(record.next_line());
    if (!tabular::is_remark(record.next_line())) {
      record.next();
      continue;
    }
    record.skip_line();
    if (!line.starts_with('%') || !is_marked_table_row(line, record.delimiter(), width)) continue;
    names.emplace_back(line.data() - text.data(),
                       trim(line.substr(0, line.find(record.delimiter()))).size());
  }
  std::string quoted;
  std::size_t done = 0;
  for (const auto& [begin, size] : names) {
    quoted.append(text, done, begin - done) += '"';
    for (const char c : text.substr(begin, size)) quoted.append(c == '"' ? 2 : 1, c);
    quoted += '"';
    done = begin + size;
  }
  return quoted.append(text, done);
}

void account_for_tables(const TableFiles& files, std::vector<std::string>& account,
                        std::vector<std::string>& warnings) {
  for (const auto& [name, text] : files) {
    std::vector<tabular::Doubt> doubts;
    std::ranges::move(uses_in_table(text, doubts).describe(name), std::back_inserter(account));
    if (!doubts.empty()) warnings.push_back(doubts[0].in(name));
  }
}

bool holds_text(std::string_view heading) {
  constexpr std::array<std::string_view, 6> keys{"name", "unit",    "expression",
                                                 "file", "pattern", "json"};
  return std::ranges::count(keys, heading) > 0;
}

bool is_plain_number(std::string_view text) {
  static const Pattern plain(R"(\A(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)\z)");
  return plain.find(text).has_value();
}

std::string rows_as_toml(std::string_view text, std::size_t most, Columns columns) {
  csv::Reader record = table_records(text);
  const tabular::Cells headings = read_headings(record, columns);
  check_row_count(record, most);
  tabular::NumberReader numbers(DecimalMark::either, record.delimiter() == ';');
  std::string toml = "rows = [";
  for (std::size_t line = 1; tabular::next_row(record);) {
    const tabular::Cells& cells = record.cells();
    if (record.malformed())
      throw tabular::LineError(record.line(), "a quote is not closed where its cell ends");
    std::string pairs;
    std::string values;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (cells[i].empty()) continue;
      if (i >= headings.size() || headings[i].empty()) {
        throw tabular::LineError(record.line(),
                                 fmt::format("'{}' stands in a column without a heading; put a "
                                             "cell that holds a comma in quotes",
                                             excerpt(cells[i])));
      }
      if (headings[i] == comment_heading) continue;
      if (columns == Columns::values && headings[i] != "name") {
        values += fmt::format("{}{} = {}", values.empty() ? "" : ", ", toml_text(headings[i]),
                              value_as_toml(cells[i], headings[i], numbers, record.line()));
        continue;
      }
      pairs += fmt::format("{}{} = {}", pairs.empty() ? "" : ", ", toml_text(headings[i]),
                           cell_as_toml(cells[i], headings[i], numbers, record.line()));
    }
    if (!values.empty())
      pairs += fmt::format("{}{} = {{{}}}", pairs.empty() ? "" : ", ", cells_key, values);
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
