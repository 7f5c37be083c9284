#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t series_in_view = 6;
constexpr std::size_t most_series = 24;
constexpr std::size_t dots_in_all_series = 48'000;
constexpr std::size_t most_whiskers = 150;
constexpr std::size_t most_rows_of_numbers = 100;
constexpr std::size_t most_parity_plots = 6;
constexpr std::size_t fewest_for_a_parity_plot = 5;
constexpr Size series_size{480, 250};

using Group = std::vector<const Series*>;

/// Residuals around 0, with the band that holds 95% of them if sigma is right.
Markup residual_plot(const Ruler& across, const std::vector<XY>& residuals, bool in_sigmas,
                     const std::string& unit, std::size_t most_dots, const std::string& caption) {
  const XY worst = std::ranges::max(residuals, {}, [](XY point) { return std::abs(point.y); });
  const double reach = std::max(std::abs(worst.y), in_sigmas ? 2.5 : 0);
  Plot plot(series_size, across,
            Ruler::evenly_around(titled("residual", in_sigmas ? "sigmas" : unit), {-reach, reach}));
  if (in_sigmas) plot.boxes("band", {{{across.lower, -2}, {across.upper, 2}}});
  plot.rule_at_y(0, "");
  plot.dots(residuals.size() > most_whiskers ? "series fine" : "series", residuals, most_dots);
  return plot.figure(caption);
}

Markup series_plots(const Calibration& fit, const Series& series, std::size_t most_dots) {
  const Quantity& quantity = *series.quantity;
  const std::vector<std::size_t> order = series.order();
  const auto points = [&](const std::vector<double>& all, std::size_t first) {
    std::vector<XY> result;
    if (all.empty()) return result;
    for (const std::size_t k : order) result.push_back({series.position(k), all[first + k]});
    return result;
  };
  const auto part = [&](const std::vector<double>& all) {
    std::vector<double> heights;
    for (const XY& point : points(all, series.first)) heights.push_back(point.y);
    return heights;
  };
  std::vector<double> shown = part(fit.best.values);
  shown.insert(shown.end(), quantity.data.begin(), quantity.data.end());
  const Ruler across = position_ruler(series);
  const std::vector<double> start = part(fit.start.values);
  const Ruler up = Ruler::of_data_and(titled(quantity.name, quantity.unit), shown, start);
  const bool cut =
      std::ranges::any_of(start, [&](double y) { return y < up.lower || y > up.upper; });
  Plot plot(series_size, across, up);

  const bool sparse = series.size <= most_whiskers;
  if (sparse && quantity.has_sigma()) {
    std::vector<Box> whiskers;
    whiskers.reserve(order.size());
    for (const std::size_t k : order) {
      whiskers.push_back({{series.position(k), quantity.simulated(k, -1)},
                          {series.position(k), quantity.simulated(k, 1)}});
    }
    plot.strokes("datum", whiskers);
  }
  if (quantity.data.empty()) plot.rule_at_y(0, "");
  plot.dots(sparse ? "datum" : "datum fine", points(quantity.data, 0), most_dots);
  plot.curve("line before", points(fit.start.values, series.first));
  plot.curve("line fitted", points(fit.best.values, series.first));
  const std::string caption = series.patterned ? "Residuals: they follow a pattern" : "Residuals";
  return plot.figure(excerpt(quantity.name) +
                     (quantity.prior        ? " (a prior)"
                      : quantity.validation ? " (validation, not fitted)"
                                            : "") +
                     (cut ? "; the start runs off the axis" : "")) +
         residual_plot(across, points(fit.best.residuals, series.first), quantity.has_sigma(),
                       residual_unit(quantity), most_dots, caption);
}

void put_worst_first(Group& group) {
  std::ranges::stable_sort(group, std::greater(), &Series::share);
}

Markup all_series_plots(const Calibration& fit, Group group) {
  if (group.empty()) return {};
  const bool many = group.size() > series_in_view + 2;
  if (many) put_worst_first(group);
  const std::size_t count = std::min(group.size(), most_series);
  Markup shown;
  Markup more;
  for (std::size_t i = 0; i < count; ++i) {
    (i < series_in_view || !many ? shown : more) +=
        series_plots(fit, *group[i], dots_in_all_series / count / 2);
  }
  const auto any = [&](std::vector<double> Quantity::*list) {
    return std::ranges::any_of(group,
                               [&](const Series* s) { return !(s->quantity->*list).empty(); });
  };
  std::vector<Key> keys{{"fitted", "best fit"}};
  if (any(&Quantity::data)) keys.insert(keys.begin(), {"datum", "measured"});
  if (!fit.start.values.empty()) keys.push_back({"before", "start"});
  if (std::ranges::any_of(group, [](const Series* one) { return one->quantity->has_sigma(); }))
    keys.push_back({"box band", "within two sigmas"});
  Markup plots = grid(2, shown) + legend(keys);
  if (!many) return plots;
  return plots + folded(fmt::format("{} more of the {} series, by their share of the misfit",
                                    count - series_in_view, wording::whole(std::ssize(group))),
                        grid(2, more));
}

/// Single numbers of one unit, each against its datum.
Markup parity_plots(const Calibration& fit, const Group& group) {
  const std::string& unit = group[0]->quantity->unit;
  std::vector<XY> best;
  std::vector<XY> start;
  std::vector<XY> residuals;
  std::vector<double> values;
  for (const Series* series : group) {
    const double datum = series->quantity->data[0];
    best.push_back({datum, fit.best.values[series->first]});
    if (!fit.start.values.empty()) start.push_back({datum, fit.start.values[series->first]});
    residuals.push_back({datum, fit.best.residuals[series->first]});
    values.insert(values.end(), {datum, best.back().y});
  }
  const Ruler across = Ruler::of_data(titled("measured", unit), values);
  Ruler up = across;
  up.title = titled("simulated", unit);
  Plot plot(series_size, across, up);
  plot.strokes("rule", {{{across.lower, across.lower}, {across.upper, across.upper}}});
  const std::string size = group.size() > most_whiskers ? " fine" : "";
  plot.dots("before" + size, start);
  plot.dots("fitted" + size, best);
  return plot.figure(wording::count(std::ssize(group), "single number")) +
         residual_plot(across, residuals, group[0]->quantity->has_sigma(), unit, 4000, "Residuals");
}

Markup numbers_table(const Calibration& fit, Group group) {
  const bool cut = group.size() > most_rows_of_numbers;
  if (group.size() > 2 * series_in_view) put_worst_first(group);
  std::vector<std::size_t> observations;
  for (std::size_t i = 0; i < std::min(group.size(), most_rows_of_numbers); ++i) {
    observations.push_back(group[i]->first);
  }
  return observations_table(fit, observations) +
         (cut ? note(fmt::format("These are the {} that fit worst, of {}.", most_rows_of_numbers,
                                 wording::whole(std::ssize(group))))
              : Markup());
}

Markup single_numbers(const Calibration& fit, const Group& group) {
  if (group.empty()) return {};
  // Numbers share a plot only if they, and their residuals, are in one unit.
  std::map<std::pair<std::string, bool>, Group> by_unit;
  for (const Series* series : group) {
    const Quantity& quantity = *series->quantity;
    if (quantity.prior || quantity.data.empty()) continue;
    by_unit[{quantity.unit, !quantity.has_sigma()}].push_back(series);
  }
  Markup plots;
  std::size_t count = 0;
  for (const auto& [unit, alike] : by_unit) {
    if (alike.size() >= fewest_for_a_parity_plot && count++ < most_parity_plots) {
      plots += parity_plots(fit, alike);
    }
  }
  if (plots.empty()) return numbers_table(fit, group);
  std::vector<Key> keys{{"dot fitted", "best fit"}};
  if (!fit.start.values.empty()) keys.push_back({"dot before", "start"});
  return grid(2, plots) + legend(keys) + numbers_table(fit, group);
}

/// The root mean square of simulated − data.
double typical_difference(const Series& series, const Simulated& simulated) {
  return skill_of(*series.quantity, std::span(simulated.values).subspan(series.first, series.size))
      .rmse;
}

Markup series_answer(const Calibration& fit, const Group& long_ones) {
  const std::string verdict = fmt::format(
      "The fit has {}{}.", wording::count(std::ssize(fit.shares), "observation"),
      long_ones.size() > 1 ? fmt::format(", with {} series", wording::whole(std::ssize(long_ones)))
                           : "");
  if (long_ones.empty() || long_ones.size() > 3) return answer(verdict);
  std::string detail = "By the root mean square,";
  for (const Series* series : long_ones) {
    const std::string unit = excerpt(series->quantity->unit, 30);
    detail += fmt::format(" {} is off by {}", excerpt(series->quantity->name),
                          wording::quantity(typical_difference(*series, fit.best), unit, 3));
    if (!fit.start.values.empty()) {
      detail += fmt::format(" ({} at the start)",
                            wording::quantity(typical_difference(*series, fit.start), unit, 3));
    }
    detail += series == long_ones.back() ? '.' : ';';
  }
  return answer(verdict, detail);
}

}  // namespace

Ruler position_ruler(const Series& series) {
  const Quantity& quantity = *series.quantity;
  if (quantity.positions.size() != series.size) {
    return {.title = "number",
            .lower = 0.5,
            .upper = static_cast<double>(series.size) + 0.5,
            .whole = true};
  }
  const std::string title = quantity.position_name.empty() ? "position" : quantity.position_name;
  if (quantity.dated) return Ruler::of_dates(title, quantity.positions);
  if (!quantity.timed) return Ruler::of_data(title, quantity.positions);
  Ruler ruler = Ruler::evenly_around("", quantity.positions);
  const Ruler time = Ruler::of_time(title, ruler.upper);
  ruler.title = time.title;
  ruler.unit = time.unit;
  return ruler;
}

Markup series_section(const Findings& found) {
  const Calibration& fit = *found.fit;
  Group long_ones;
  Group single;
  for (const Series& series : fit.series) (series.size > 1 ? long_ones : single).push_back(&series);
  return series_answer(fit, long_ones) + all_series_plots(fit, long_ones) +
         single_numbers(fit, single) +
         note(Markup::of(
             "A residual is the simulated value less the measured one, over sigma. {} "
             "writes all of them as CSV.",
             code("hjmad export " + wording::path_argument(found.view.directory) + " --fit")));
}

}  // namespace hjmad::html
