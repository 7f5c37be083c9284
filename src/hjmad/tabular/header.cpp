#include "hjmad/tabular/header.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"

namespace hjmad::tabular {
namespace {

constexpr std::size_t rows_tried = 20;      // Below each line that may be the header.
constexpr std::size_t usual_preamble = 50;  // Lines.

// Without regard to case, or to how a spreadsheet has wrapped it.
std::string heading_key(std::string_view name) {
  std::string key;
  for (const char c : to_lower(trim(name))) {
    const bool blank = c == ' ' || c == '\t' || c == '\r' || c == '\n';
    if (!blank || !key.ends_with(' ')) key += blank ? ' ' : c;
  }
  return key;
}

Cells headings_of(const csv::Reader& record) {
  Cells names;
  for (const std::string& cell : record.cells()) names.emplace_back(trim(csv::unguarded(cell)));
  return names;
}

// Between blanks, "Head (m)" is one name.
Cells with_units_joined(const Cells& words) {
  Cells names;
  for (const std::string& word : words) {
    if (!names.empty() && word.find_first_of("([") == 0) {
      names.back() += ' ' + word;
    } else {
      names.push_back(word);
    }
  }
  return names;
}

class HeaderSearch {
 public:
  explicit HeaderSearch(const Cells& expected) {
    for (const std::string& name : expected) keys_.insert(heading_key(name));
  }

  std::optional<Header> run(std::string_view text, std::size_t lines, std::size_t longest) && {
    for (std::size_t number = 1; number <= lines && !text.empty(); ++number) {
      if (settled(number)) break;
      const std::string_view from = text;
      const std::string_view line = csv::take_line(text);
      if (line.size() > longest || (number > usual_preamble && !mentions_a_name(line))) continue;
      if (const std::size_t mark = line.size() - uncommented(line).size(); mark > 0)
        try_line(from.substr(mark), number);
      try_line(from, number);
    }
    return std::move(best_);
  }

 private:
  // What speaks for a line as the header.
  struct Evidence {
    std::size_t names = 0;
    std::size_t rows = 0;
    std::size_t first_row = 0;  // Its line.
    bool numbered = false;      // That row begins with a number, as a line of a log seldom does.

    auto rank() const { return std::tuple(rows > 0, names, rows); }
  };

  bool settled(std::size_t line) const {
    return evidence_.numbered && evidence_.names == keys_.size() && line > evidence_.first_row;
  }

  bool mentions_a_name(std::string_view line) const {
    const std::string key = heading_key(line);
    return std::ranges::any_of(keys_, [&](const auto& name) { return key.find(name) != key.npos; });
  }

  std::vector<std::size_t> named_columns(const Cells& names) const {
    std::vector<std::size_t> columns;
    std::set<std::string> seen;
    for (std::size_t i = 0; i < names.size(); ++i) {
      const std::string key = heading_key(names[i]);
      if (keys_.contains(key) && seen.insert(key).second) columns.push_back(i);
    }
    return columns;
  }

  void try_line(std::string_view text, std::size_t number) {
    for (const char delimiter : {',', ';', '\t', '|', csv::blanks}) {
      csv::Reader record(text, delimiter, number);
      if (!record.next()) return;
      Cells names = headings_of(record);
      consider({names, record});
      if (delimiter == csv::blanks) {
        consider({with_units_joined(names), record});
        consider({between_wide_gaps(record.text()), record});
      }
      // R quotes the names of its rows, and write.table gives them no heading.
      if (record.text().starts_with('"') && record.next_line().starts_with('"')) {
        const Cells first = cells_of(record.next_line(), delimiter);
        names.insert(names.begin(), "");
        if (first.size() == names.size() && first[0].find_first_not_of("0123456789") == text.npos)
          consider({names, record});
      }
    }
  }

  void consider(Header header) {
    const std::vector<std::size_t> columns = named_columns(header.names);
    if (columns.empty()) return;
    const Evidence evidence = evidence_for(header, columns);
    if (best_ && !beats(header, evidence, *best_)) return;
    evidence_ = evidence;
    best_ = std::move(header);
  }

  // The header is the line nearest to its rows. Below those, it may be repeated on each page.
  bool beats(const Header& header, const Evidence& evidence, const Header& best) const {
    const std::size_t line = header.record.line();
    if (line == best.record.line()) return evidence.rank() > evidence_.rank();
    if (line < evidence_.first_row) return evidence.rank() >= evidence_.rank();
    const auto weight = [](const Evidence& e) {
      return std::tuple(e.rows > 0, e.names, e.numbered);
    };
    return (evidence_.rows == 0 || header.names != best.names) &&
           weight(evidence) > weight(evidence_);
  }

  // Rows count up to the next line that names a column, so that a title does not pass for the
  // header.
  Evidence evidence_for(const Header& header, const std::vector<std::size_t>& columns) const {
    Evidence evidence{.names = columns.size()};
    csv::Reader record = header.record;
    for (std::size_t tried = 0; tried < rows_tried && next_row(record); ++tried) {
      const Cells row = cells_of(record, header.names.size());
      const bool valued = std::ranges::any_of(columns, [&](std::size_t column) {
        return column < row.size() && (looks_numeric(row[column]) || is_gap(row[column]));
      });
      if (!valued && row != header.names && !named_columns(row).empty()) break;
      if (row == header.names && evidence.rows == 0) break;
      if (valued && filled(row) > 0 && fits(row, header.names) && ++evidence.rows == 1) {
        evidence.first_row = record.line();
        evidence.numbered = looks_numeric(row[0]);
      }
    }
    return evidence;
  }

  std::set<std::string> keys_;
  std::optional<Header> best_;
  Evidence evidence_;  // For best_.
};

}  // namespace

std::vector<std::size_t> columns_named(const Cells& names, std::string_view name,
                                       const Cells& others) {
  const bool exact = std::ranges::count(names, name) > 0;
  const std::string key = heading_key(name);
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (exact ? names[i] == name
              : heading_key(names[i]) == key && std::ranges::count(others, names[i]) == 0)
      found.push_back(i);
  }
  return found;
}

std::optional<std::size_t> Header::column(std::string_view name, const Cells& others) const {
  const std::vector<std::size_t> found = columns_named(names, name, others);
  if (found.size() > 1)
    throw LineError(record.line(), fmt::format("two columns are named '{}'; remove one", name));
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::optional<Header> find_header(std::string_view text, const Cells& expected, std::size_t lines,
                                  std::size_t longest) {
  return HeaderSearch(expected).run(text, lines, longest);
}

Cells apparent_headings(std::string_view text) {
  Cells headings;
  std::vector<std::string_view> above;  // The lines since the last row of numbers.
  while (!text.empty()) {
    const std::string_view line = csv::take_line(text);
    const std::string_view words = trim(uncommented(line));
    if (is_remark(words)) continue;
    if (words.size() < trim(line).size() || !has_numeric_word(line)) {
      above.push_back(words);
      continue;
    }
    if (above.empty()) continue;
    const char delimiter = delimiter_of(line, DecimalMark::either);
    const std::size_t width = cells_of(line, delimiter).size();
    // A units row may follow the names, and a title may stand above them.
    std::size_t first = above.size() - 1;
    if (first > 0 && delimiter != csv::blanks &&
        cells_of(above[first - 1], delimiter).size() == width)
      --first;
    headings = cells_of(above[first], delimiter);
    above.clear();
  }
  return headings.empty() && above.size() == 1
             ? cells_of(above[0], delimiter_of(above[0], DecimalMark::either))
             : headings;
}

std::string list_columns(const Cells& names) {
  constexpr std::size_t most = 30;
  Cells quoted;
  for (const std::string& name : names) {
    if (!name.empty()) quoted.push_back("'" + excerpt(name) + "'");
  }
  if (quoted.empty()) return "no line names any columns";
  return "the columns are " + wording::list(quoted, most);
}

}  // namespace hjmad::tabular
