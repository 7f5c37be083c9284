#include "hjmad/job/data_positions.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/date_cell.h"
#include "hjmad/tabular/digit_dates.h"

namespace hjmad {
namespace {

using tabular::Doubt;

// The rows that have both a value and a position.
std::vector<std::size_t> placed_rows(const DataRows& rows) {
  std::vector<std::size_t> placed;
  for (std::size_t i = 0; i < rows.values.size(); ++i) {
    if (!std::isnan(rows.values[i]) && !std::isnan(rows.positions[i])) placed.push_back(i);
  }
  return placed;
}

// Loggers write half past nine as 930, and a quarter past midnight as 15.
void pad_clocks(tabular::Cells& cells) {
  const auto digits = [](const std::string& cell) {
    return cell.size() <= 4 && cell.find_first_not_of("0123456789") == cell.npos;
  };
  const auto three = [](const std::string& cell) { return cell.size() == 3; };
  if (!std::ranges::all_of(cells, digits) || std::ranges::none_of(cells, three)) return;
  for (std::string& cell : cells) cell.insert(0, cell.empty() ? 0 : 4 - cell.size(), '0');
}

// A column of zones that is not part of the positions, and that changes.
std::optional<Doubt> doubt_zones(const DataFile& data, tabular::TableText& table,
                                 const tabular::Columns& columns) {
  const tabular::Grid& grid = *columns.grid;
  if (tabular::read_date_cell(columns.cells[1][0]).zoned) return std::nullopt;
  for (std::size_t place = 0; place < std::min(grid.first_row.size(), grid.names.size()); ++place) {
    if (!tabular::is_time_zone(grid.first_row[place])) continue;
    const tabular::ColumnName values = data.values.value_or(tabular::ColumnName{.number = 1});
    const tabular::Columns own =
        table.read({values, data.positions[0], {.number = place + 1}}, data.where, data.dialect);
    const tabular::Cells& zones = own.cells[2];
    const auto other = std::ranges::find_if(zones, [&](const std::string& zone) {
      return zone != zones[0] && tabular::is_time_zone(zone);
    });
    if (other == zones.end() || own.lines != columns.lines) continue;
    const std::size_t row = static_cast<std::size_t>(other - zones.begin());
    std::string parts;
    for (std::size_t part = 1; part <= data.positions.size(); ++part)
      parts += fmt::format(R"("{}", )", excerpt(columns.headings[part]));
    return Doubt{
        own.lines[row],
        fmt::format("the time zone changes from {} to {} at '{}', so an hour may come twice "
                    "or be skipped, and the times are taken as they stand; add the zones' "
                    R"(column to at, as in at = [{}"{}"])",
                    excerpt(zones[0]), excerpt(*other), excerpt(columns.cells[1].at(row)), parts,
                    excerpt(grid.names[place]))};
  }
  return std::nullopt;
}

// Rows may be in any order, and may go round a loop. A position that falls back once and then goes
// on as before is a clock or a counter that has been set back.
std::optional<Doubt> doubt_order(const tabular::Columns& columns, const DataRows& rows,
                                 bool moments) {
  const std::vector<std::size_t> placed = placed_rows(rows);
  std::vector<double> steps;
  for (std::size_t i = 1; i < placed.size(); ++i)
    steps.push_back(rows.positions[placed[i]] - rows.positions[placed[i - 1]]);
  const auto rises = std::ranges::count_if(steps, [](double step) { return step > 0; });
  const auto falls = std::ranges::count_if(steps, [](double step) { return step < 0; });
  const auto cell = [&](std::size_t i) { return excerpt(columns.cells[1][placed[i]]); };
  const bool clock = moments && !placed.empty() && tabular::read_date_cell(cell(0)).time;
  const bool undated = clock && !tabular::read_date_cell(cell(0)).dated;
  const double forward = falls > rises + (undated ? 1 : 0) ? -1 : 1;
  const bool ordered = clock || 2 * std::min(rises, falls) <= std::max(rises, falls);
  const auto back = [&](std::size_t i) { return i < steps.size() && forward * steps[i] < 0; };
  for (std::size_t i = 0; i < steps.size() && ordered; ++i) {
    const bool reset = moments || (i > 0 && i + 1 < steps.size() && !back(i - 1) && !back(i + 1));
    const bool repeat = clock && steps[i] == 0;
    if (!repeat && !(back(i) && reset)) continue;
    return Doubt{
        rows.lines[placed[i + 1]],
        fmt::format(
            "{}, and the rows are compared with the simulation at the positions as they "
            "stand. If {}",
            repeat ? fmt::format("the time '{}' comes twice", cell(i))
                   : fmt::format("the position runs back from '{}' to '{}'", cell(i), cell(i + 1)),
            moments ? "the clock was set back, has passed midnight or starts anew with each step, "
                      "use a column that runs on, or add one of dates or zones to at"
                    : "it starts anew with each step, use a column that runs on; if the "
                      "rows repeat a measurement, sort them")};
  }
  return std::nullopt;
}

}  // namespace

DataFile::Epoch parse_epoch(const std::string& text) {
  static const std::map<std::string, double> units{
      {"seconds", 1}, {"minutes", 60}, {"hours", 3600}, {"days", 86400}, {"years", 365.25 * 86400}};
  constexpr std::string_view since = " since ";
  const std::size_t at = text.find(since);
  const auto unit = units.find(text.substr(0, at));
  const std::array start{at == text.npos ? "0:00" : text.substr(at + since.size())};
  const auto moment = tabular::read_moments(start, std::array{std::size_t{0}}, {.expected = true});
  if (unit == units.end() || !moment) {
    throw InputError(
        R"(expected seconds, minutes, hours, days or years and a start, such as "days since 2020-01-01")");
  }
  return {unit->second, moment->seconds[0], moment->dated, moment->zoned, text};
}

bool read_moments_of_data(const DataFile& data, tabular::Columns& columns, DataRows& rows,
                          std::vector<Doubt>& doubts) {
  tabular::Cells& cells = columns.cells[1];
  for (std::size_t column = 2; column <= data.positions.size(); ++column) {
    pad_clocks(columns.cells[column]);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const std::string& more = columns.cells[column][i];
      cells[i] = tabular::is_gap(cells[i]) || tabular::is_gap(more) ? "" : cells[i] + ' ' + more;
    }
  }
  // A year and a month in columns of their own.
  for (std::size_t i = 0; data.positions.size() == 2 && i < cells.size(); ++i) {
    if (cells[i].size() <= 7 && cells[i].find_first_not_of("0123456789") == 4) cells[i][4] = '-';
  }
  tabular::DateRules rules = data.dates;
  rules.expected = rules.order || rules.year || (data.epoch && data.epoch->dated);
  const auto moments = tabular::read_moments(cells, columns.lines, rules);
  if (!moments) return false;
  if (moments->doubt) doubts.push_back(*moments->doubt);
  rows.positions = moments->seconds;
  if (!data.epoch) {
    rows.dated = moments->dated;
    rows.timed = !moments->dated;
    return true;
  }
  if (data.epoch->dated != moments->dated) {
    throw tabular::LineError(0, moments->dated
                                    ? R"(it has dates, so write as = "days since 2020-01-01")"
                                    : R"(it has times without dates, so write as = "hours")");
  }
  const auto first = std::ranges::find_if_not(cells, tabular::is_gap);
  const std::string_view zone = std::string_view(*first).substr(first->rfind(' ') + 1);
  if (moments->zoned && !data.epoch->zoned && tabular::is_time_zone(zone) && zone != "UTC") {
    doubts.push_back(
        {columns.lines[static_cast<std::size_t>(first - cells.begin())],
         fmt::format("'{}' has a time zone, and the start in 'as' has none, so that is "
                     "taken as UTC; end it in a time and a zone, such as 00:00 {}",
                     excerpt(*first), zone)});
  }
  for (double& position : rows.positions)
    position = (position - data.epoch->start) / data.epoch->unit;
  rows.position_name = data.epoch->text;
  return true;
}

void doubt_positions(const DataFile& data, tabular::TableText& table,
                     const tabular::Columns& columns, const DataRows& rows, bool moments,
                     std::vector<Doubt>& doubts) {
  if (!moments && tabular::look_like_dates(columns.cells[1])) {
    doubts.push_back(
        {rows.lines[0],
         fmt::format("positions such as '{}' look like dates, but are taken as plain "
                     R"(numbers; if they are dates, add dates = "ymd", "dmy" or "mdy" )"
                     "to data",
                     excerpt(columns.cells[1][0]))});
  }
  if (!moments && tabular::look_like_clocks(rows.positions)) {
    doubts.push_back({rows.lines[0],
                      fmt::format("positions such as '{}' look like the time of day, but are taken "
                                  "as plain numbers; write them with colons, or add a column of "
                                  "dates to at",
                                  excerpt(columns.cells[1][0]))});
  }
  const auto zones = moments ? doubt_zones(data, table, columns) : std::nullopt;
  if (const auto doubt = zones ? zones : doubt_order(columns, rows, moments))
    doubts.push_back(*doubt);
}

}  // namespace hjmad
