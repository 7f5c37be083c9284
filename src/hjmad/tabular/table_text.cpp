#include "hjmad/tabular/table_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "hjmad/problem/text.h"

namespace hjmad::tabular {
namespace {

// Columns that share a heading do as one if they are equal, as where each curve has its own axis.
std::size_t one_place(const Grid& grid, const ColumnName& name, Author author) {
  const std::vector<std::size_t> places = grid.places_of(name, author);
  for (const std::size_t other : places) {
    if (other == places[0] || grid.cells.at(other) == grid.cells.at(places[0])) continue;
    throw LineError(grid.header_line,
                    fmt::format("two columns are named '{}', and they differ; take one by its "
                                "number, {} or {}",
                                name.heading, places[0] + 1, other + 1));
  }
  return places.at(0);
}

// A cell that is written otherwise may be another thing: well 1.10 beside 1.1, or CO beside Co.
void doubt_spelling(const Cells& cells, const std::vector<std::size_t>& rows,
                    const Where::value_type& term, const Grid& grid, std::vector<Doubt>& doubts) {
  if (rows.empty()) return;
  const WantedCell& wanted = term.second;
  const std::string_view first = csv::unguarded(cells[rows[0]]);
  const std::string_view model =
      wanted.number || to_lower(first) == to_lower(wanted.text) ? first : wanted.text;
  const auto odd = std::ranges::find_if(
      rows, [&](std::size_t row) { return csv::unguarded(cells[row]) != model; });
  if (odd == rows.end()) return;
  doubts.push_back(
      {grid.lines[*odd], fmt::format("where {} takes '{}' for the same as '{}'; {}",
                                     describe({term}), excerpt(cells[*odd]), excerpt(model),
                                     wanted.number ? "if they differ, put the value in quotes"
                                                   : "write them alike, or rename one")});
}

// People write a name only in the first of its rows, or merge its cells.
void doubt_empty_cell(const Cells& cells, const std::vector<std::size_t>& rows,
                      const Where::value_type& term, const Grid& grid, std::vector<Doubt>& doubts) {
  const auto last = std::ranges::find_if(rows, [&](std::size_t row) {
    return row + 1 < cells.size() && !cells[row].empty() && cells[row + 1].empty();
  });
  if (last == rows.end()) return;
  doubts.push_back({grid.lines[*last + 1],
                    fmt::format("this row has no '{}', so where {} leaves it out; if it belongs "
                                "to the row above, repeat the cell",
                                excerpt(term.first), describe({term}))});
}

}  // namespace

Columns TableText::read(const std::vector<ColumnName>& wanted, const Where& where,
                        const Dialect& dialect) {
  std::vector<ColumnName> needed = wanted;
  for (const auto& [heading, cell] : where) needed.push_back({.heading = heading, .names = true});
  Split& split = split_for(needed, dialect);
  const Grid& grid = split.grid;
  Columns columns;
  columns.grid = &grid;
  const std::vector<std::size_t> rows = rows_where(split, where, columns.doubts);
  for (const ColumnName& name : wanted) {
    const std::size_t place = one_place(grid, name, dialect.author);
    const Cells& all = grid.cells.at(place);
    Cells& cells = columns.cells.emplace_back();
    cells.reserve(rows.size());
    for (const std::size_t row : rows) cells.push_back(all[row]);
    columns.headings.push_back(grid.names[place]);
  }
  for (const std::size_t row : rows) columns.lines.push_back(grid.lines[row]);
  return columns;
}

TableText::Split& TableText::split_for(const std::vector<ColumnName>& wanted,
                                       const Dialect& dialect) {
  const bool by_number =
      std::ranges::all_of(wanted, [](const ColumnName& name) { return name.number.has_value(); });
  bool all = false;
  for (Split& split : splits_) {
    if (split.dialect != dialect || split.by_number != by_number) continue;
    bool named = true;
    bool kept = true;
    bool begins_with_name = false;
    for (const ColumnName& name : wanted) {
      const std::vector<std::size_t> places = split.grid.places_of(name, dialect.author);
      named = named && !places.empty();
      for (const std::size_t place : places) {
        kept = kept && split.grid.cells.contains(place);
        begins_with_name = begins_with_name || (name.names && place == 0);
      }
    }
    if (!named || begins_with_name != split.grid.begins_with_name) continue;
    if (kept) return split;
    all = true;
  }
  splits_.push_back({dialect, by_number, read_grid(text_, wanted, dialect, all)});
  return splits_.back();
}

std::vector<std::size_t> TableText::rows_where(Split& split, const Where& where,
                                               std::vector<Doubt>& doubts) {
  const Grid& grid = split.grid;
  std::vector<std::size_t> rows(where.empty() ? grid.lines.size() : 0);
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<const Cells*> columns;
  for (const auto& [heading, cell] : where) {
    const std::size_t place = one_place(grid, {.heading = heading}, split.dialect.author);
    columns.push_back(&grid.cells.at(place));
    std::vector<std::size_t> own =
        split.indexes.try_emplace(place, *columns.back(), split.dialect.mark)
            .first->second.rows_with(cell);
    if (columns.size() == 1) {
      rows = std::move(own);
    } else {
      std::erase_if(rows, [&](std::size_t row) { return !std::ranges::binary_search(own, row); });
    }
  }
  auto column = columns.begin();
  for (const Where::value_type& term : where) {
    doubt_spelling(**column, rows, term, grid, doubts);
    doubt_empty_cell(**column++, rows, term, grid, doubts);
  }
  return rows;
}

}  // namespace hjmad::tabular
