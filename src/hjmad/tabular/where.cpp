#include "hjmad/tabular/where.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/cells.h"

namespace hjmad::tabular {

std::string describe(const Where& where) {
  std::vector<std::string> terms;
  for (const auto& [heading, cell] : where)
    terms.push_back(fmt::format("{0} = {1}{2}{1}", heading, cell.number ? "" : "'", cell.text));
  return wording::list(terms, terms.size());
}

RowIndex::RowIndex(const Cells& cells, DecimalMark mark) {
  for (std::size_t row = 0; row < cells.size(); ++row)
    by_text_[to_lower(csv::unguarded(cells[row]))].push_back(row);
  NumberReader numbers(mark);
  try {
    for (const auto& [text, rows] : by_text_) numbers.learn(text, 0);
  } catch (const LineError&) {
    numbers = NumberReader();  // Each cell must then speak for itself.
  }
  for (const auto& [text, rows] : by_text_) {
    const auto number = looks_numeric(text) ? numbers.parse(text).value : std::nullopt;
    if (number && std::isfinite(*number)) by_number_.emplace(*number, &rows);
  }
}

std::vector<std::size_t> RowIndex::rows_with(const WantedCell& wanted) const {
  // A sweep that adds up its steps prints 0.30000000000000004.
  constexpr double rounding = 1e-14;
  const auto same_text = by_text_.find(to_lower(wanted.text));
  const auto number = parse_number(wanted.text, DecimalMark::point).value;
  std::vector<std::size_t> rows;
  if (same_text != by_text_.end()) rows = same_text->second;
  if (!number || !std::isfinite(*number) || (!wanted.number && !rows.empty())) return rows;
  // Whole numbers may be long identifiers.
  const double slack = std::abs(*number) < 1e9 ? rounding * std::abs(*number) : 0;
  for (auto near = by_number_.lower_bound(*number - slack);
       near != by_number_.end() && near->first <= *number + slack; ++near) {
    if (same_text == by_text_.end() || near->second != &same_text->second)
      rows.insert(rows.end(), near->second->begin(), near->second->end());
  }
  std::ranges::sort(rows);
  return rows;
}

}  // namespace hjmad::tabular
