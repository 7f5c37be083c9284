#include "hjmad/tabular/digit_dates.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "hjmad/problem/text.h"
#include "hjmad/tabular/date_cell.h"

namespace hjmad::tabular {
namespace {

enum class Layout : std::uint8_t {
  year_first,   // 20240131, perhaps with a clock
  year_last,    // 31012024 or 01312024
  month,        // 202401
  day_of_year,  // 2024031
  short_year,   // 240131, 310124 or 013124
};

std::size_t leading_digits(std::string_view text) {
  return std::min(text.find_first_not_of("0123456789"), text.size());
}

bool is_likely_year(std::string_view digits) { return digits >= "1800" && digits <= "2200"; }

// What follows the eight digits of a date, as "1430", "T143000Z" or " 14:30".
std::string spell_out_clock(std::string_view rest) {
  if (rest.empty()) return "";
  if (std::string_view("Tt :_-").find(rest[0]) != rest.npos) rest.remove_prefix(1);
  const std::size_t digits = leading_digits(rest);
  std::string clock(rest);
  if (digits == 6) clock.insert(4, ":");
  if (digits == 6 || digits == 4) clock.insert(2, ":");
  return ' ' + clock;
}

std::string spell_out(const std::string& cell, Layout layout) {
  const std::size_t digits = leading_digits(cell);
  const auto part = [&](std::size_t begin, std::size_t size) { return cell.substr(begin, size); };
  if (layout == Layout::year_first || layout == Layout::year_last) {
    const bool first = layout == Layout::year_first;
    if (digits < 8 || digits % 2 == 1 || !is_likely_year(part(first ? 0 : 4, 4))) return cell;
    return (first ? fmt::format("{}-{}-{}", part(0, 4), part(4, 2), part(6, 2))
                  : fmt::format("{}/{}/{}", part(0, 2), part(2, 2), part(4, 4))) +
           spell_out_clock(std::string_view(cell).substr(8));
  }
  if (digits != cell.size() || digits != (layout == Layout::day_of_year ? 7 : 6)) return cell;
  if (layout == Layout::short_year)
    return fmt::format("{}/{}/{}", part(0, 2), part(2, 2), part(4, 2));
  if (!is_likely_year(part(0, 4))) return cell;
  if (layout == Layout::month) return part(0, 4) + '-' + part(4, 2);
  const double start = WrittenDay().midnight_in(std::stoi(part(0, 4))).value_or(0);
  const std::string day = format_moment(start + (std::stoi(part(4, 3)) - 1) * seconds_of_day, true);
  return day.starts_with(part(0, 4)) ? day : cell;
}

// How many cells, from the first, are gaps or dates in this layout.
std::size_t fitting(std::span<const std::string> cells, Layout layout,
                    std::optional<DateOrder> order = std::nullopt) {
  const auto fits_layout = [&](const std::string& cell) {
    if (is_gap(cell)) return true;
    const std::string spelled = spell_out(cell, layout);
    if (spelled == cell) return false;
    const DateCell date = read_date_cell(spelled);
    return order ? date.days.at(static_cast<std::size_t>(*order)).has_value() : date.has_meaning();
  };
  return static_cast<std::size_t>(std::ranges::find_if_not(cells, fits_layout) - cells.begin());
}

}  // namespace

std::optional<std::vector<std::string>> spell_out_dates(std::span<const std::string> cells,
                                                        std::span<const std::size_t> lines,
                                                        const DateRules& rules) {
  const auto first = std::ranges::find_if_not(cells, is_gap);
  if (first == cells.end() || leading_digits(*first) < 6) return std::nullopt;
  if (!rules.expected && parse_number(*first).value) return std::nullopt;
  const auto gaps = static_cast<std::size_t>(first - cells.begin());
  std::vector layouts{Layout::year_first, Layout::year_last, Layout::month, Layout::day_of_year,
                      Layout::short_year};
  if (rules.order.value_or(DateOrder::ymd) != DateOrder::ymd)
    layouts = {Layout::year_last, Layout::short_year, Layout::year_first};
  const auto reach = [&](Layout layout) { return fitting(cells, layout, rules.order); };
  const Layout best = std::ranges::max(layouts, {}, reach);
  if (reach(best) == gaps) return std::nullopt;
  if (best == Layout::month && fitting(cells, Layout::short_year, DateOrder::ymd) == cells.size()) {
    throw LineError(lines[gaps], fmt::format("'{}' may be a month or a day; write dates such as "
                                             "2024-03 or 2024-03-31",
                                             excerpt(*first)));
  }
  std::vector<std::string> spelled;
  spelled.reserve(cells.size());
  for (const std::string& cell : cells) spelled.push_back(spell_out(cell, best));
  return spelled;
}

bool look_like_dates(std::span<const std::string> cells) {
  const auto all_are = [&](Layout layout, std::optional<DateOrder> order = std::nullopt) {
    return fitting(cells, layout, order) == cells.size();
  };
  if (std::ranges::all_of(cells, is_gap)) return false;
  if (all_are(Layout::year_first) || all_are(Layout::year_last)) return true;
  // Shorter numbers may fit by chance, and count as dates do within one month or year.
  std::set<std::string> starts;
  for (const std::string& cell : cells) {
    if (!is_gap(cell) && starts.size() < 2) starts.insert(cell.substr(0, 4));
  }
  return starts.size() > 1 && (all_are(Layout::month) || all_are(Layout::day_of_year) ||
                               all_are(Layout::short_year, DateOrder::ymd));
}

bool look_like_clocks(std::span<const double> numbers) {
  constexpr double latest = 240000;
  std::vector<int> whole;
  for (const double number : numbers) {
    if (std::isnan(number)) continue;
    if (number < 0 || number > latest || number != std::floor(number)) return false;
    whole.push_back(static_cast<int>(number));
    if (whole.back() % 100 >= 60 || whole.back() / 100 % 100 >= 60) return false;
  }
  const auto ticks = [](int clock) {
    return clock / 10000 * 3600 + clock / 100 % 100 * 60 + clock % 100;
  };
  bool carried = false;
  for (std::size_t i = 2; i < whole.size(); ++i) {
    if (ticks(whole[i]) - ticks(whole[i - 1]) != ticks(whole[1]) - ticks(whole[0])) return false;
    carried = carried || whole[i] - whole[i - 1] != whole[1] - whole[0];
  }
  return carried && whole.size() > 3;
}

}  // namespace hjmad::tabular
