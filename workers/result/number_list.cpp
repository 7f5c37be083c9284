#include "workers/result/number_list.h"

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "hjmad/tabular/rows.h"

namespace hjmad::workers {
namespace {

// NumPy breaks a long array into lines, and the last alone is not the whole.
std::string_view without_brackets(std::string_view list) {
  const bool opens = list.starts_with('[') || list.starts_with('(');
  if (opens != (list.ends_with(']') || list.ends_with(')'))) {
    throw InputError(
        fmt::format("it is only a part of a list\nfound: '{}'\nhint: print all the "
                    "numbers on one line, in Python by print(*numbers)",
                    excerpt(list, 200)));
  }
  return opens ? trim(list.substr(1, list.size() - 2)) : list;
}

}  // namespace

std::vector<std::string> split_numbers(std::string_view line, DecimalMark mark,
                                       std::optional<std::size_t> expected) {
  line = without_brackets(trim(line));
  char delimiter = tabular::delimiter_of(line, mark);
  if (delimiter == ',' && mark == DecimalMark::either && tabular::may_have_decimal_commas(line)) {
    const std::size_t words = tabular::cells_of(line, csv::blanks).size();
    if (expected == words) {
      delimiter = csv::blanks;
    } else if (expected != tabular::cells_of(line, ',').size()) {
      throw InputError(
          fmt::format("its commas may separate numbers or mark decimals\nfound: '{}'\n"
                      R"(hint: set decimal = "." or decimal = "," in [objective])",
                      excerpt(line, 200)));
    }
  }
  tabular::Cells words = tabular::cells_of(line, delimiter);
  words.resize(tabular::filled(words));
  for (std::string& word : words) {
    if (word.ends_with(',')) word.pop_back();
  }
  return words;
}

std::vector<std::string> closing_numbers(std::string_view text, DecimalMark mark,
                                         std::optional<std::size_t> expected) {
  std::vector<std::string_view> lines;
  for (text = trim(text); !text.empty();) {
    const std::size_t start = text.rfind('\n') + 1;
    const std::string_view line = trim(text.substr(start));
    text = trim(text.substr(0, start));
    if (tabular::is_remark(line)) continue;
    const std::string_view inner = trim(line.substr(line.starts_with('[') ? 1 : 0));
    const std::string_view word = inner.substr(0, inner.find_first_of(" \t,;"));
    if (!lines.empty() && !tabular::looks_numeric(word) && !tabular::is_gap(word)) break;
    lines.push_back(line);
  }
  std::ranges::reverse(lines);
  if (lines.size() == 1) return split_numbers(lines[0], mark, expected);
  if (!lines.empty() && lines.front().starts_with('[') && !lines.front().ends_with(']') &&
      lines.back().ends_with(']')) {
    lines.front().remove_prefix(1);
    lines.back().remove_suffix(1);
  }
  std::vector<std::string> words;
  for (const std::string_view line : lines) {
    const auto more = split_numbers(
        line, mark, expected == lines.size() ? std::optional<std::size_t>(1) : std::nullopt);
    words.insert(words.end(), more.begin(), more.end());
  }
  return words;
}

}  // namespace hjmad::workers
