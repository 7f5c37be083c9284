#include <algorithm>
#include <numeric>

#include "hjmad/job/output_columns.h"
#include "hjmad/method/posterior.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/html/sections.h"
#include "hjmad/report/outputs.h"
#include "hjmad/report/posterior.h"

namespace hjmad::html {
namespace {

constexpr std::size_t most_bands = 12;  // Of forecasts, and of fitted series.

/// `intervals` and any `data` have an entry for each position.
Markup band_plot(const Ruler& across, const std::string& title,
                 const std::vector<double>& positions, std::span<const Interval> intervals,
                 const std::vector<double>& data, const std::string& caption) {
  std::vector<std::size_t> order(positions.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return positions[k]; });
  std::array<std::vector<XY>, 3> curves;
  std::vector<XY> dots;
  std::vector<double> heights = data;
  for (const std::size_t k : order) {
    for (std::size_t c = 0; c < curves.size(); ++c)
      curves.at(c).push_back({positions[k], intervals[k].at(c)});
    heights.insert(heights.end(), {intervals[k][0], intervals[k][2]});
    if (!data.empty()) dots.push_back({positions[k], data[k]});
  }
  Plot plot(half_width, across, Ruler::of_data(title, heights));
  plot.area("beaten", curves[0], curves[2]);
  plot.dots(dots.size() > 150 ? "datum fine" : "datum", dots);
  plot.curve("line series", curves[1]);
  return plot.figure(caption);
}

Markup forecast_bands(const Findings& found) {
  const Goal& goal = found.job.goal;
  const OutputColumns columns(found.job);
  const std::vector<ShownOutput> best =
      split_outputs(goal, outputs_at(found.view, *found.view.best));
  Markup plots;
  for (std::size_t k = 0, count = 0; k < found.posterior->forecasts.size() && count < most_bands;
       ++k) {
    const Posterior::Forecast& forecast = found.posterior->forecasts[k];
    if (forecast.intervals.size() < 2) continue;
    const Output& output = goal.outputs[forecast.output];
    std::vector<double> positions = best[k].positions;
    if (positions.empty()) {
      positions.resize(forecast.intervals.size());
      std::iota(positions.begin(), positions.end(), 1);
    }
    plots += band_plot(Ruler::of_data(output.at.empty() ? "number" : output.at, positions),
                       titled(output.name, output.unit), positions, forecast.intervals, {},
                       "Forecast: " + excerpt(columns.name(best[k].slot, {})));
    ++count;
  }
  return plots;
}

Markup fitted_bands(const Findings& found) {
  std::vector<const Series*> shown;
  for (const Series& series : found.fit->series) {
    if (series.size > 1 && shown.size() < most_bands) shown.push_back(&series);
  }
  if (shown.empty()) return {};
  const std::vector<Interval> intervals =
      fitted_intervals(found.job.space, found.job.goal, found.view.run.search);
  Markup plots;
  for (const Series* series : shown) {
    if (intervals.empty()) break;
    const Quantity& quantity = *series->quantity;
    std::vector<double> positions(series->size);
    for (std::size_t k = 0; k < series->size; ++k) positions[k] = series->position(k);
    plots +=
        band_plot(position_ruler(*series), titled(quantity.name, quantity.unit), positions,
                  std::span(intervals).subspan(series->first, series->size), quantity.data,
                  (quantity.validation ? "Not fitted: " : "Fitted: ") + excerpt(quantity.name));
  }
  return plots;
}

}  // namespace

Markup forecast_section(const Findings& found) {
  std::vector<std::string> numbers;
  for (const Marginal& one : marginals_of(*found.posterior, found.job)) {
    if (one.parameter) continue;
    numbers.push_back(fmt::format("{} is {}{}{}", excerpt(one.name), interval_text(one.interval),
                                  one.unit.empty() ? "" : " ", one.unit));
  }
  const std::string verdict =
      !numbers.empty() ? "With a probability of 95%, " + wording::list(numbers) + "."
      : found.job.goal.outputs.empty() ? "The job has no forecast; each [[output]] would be one."
                                       : "Each band holds 95% of the draws.";
  const Markup plots = forecast_bands(found) + fitted_bands(found);
  return answer(verdict, found.posterior->settled ? "" : "The posterior has not settled.") +
         (plots.empty() ? Markup()
                        : grid(2, plots) + legend({{"box beaten", "95% of the draws"},
                                                   {"leader", "median"},
                                                   {"datum", "measured"}})) +
         note(
             "Intervals are those of what the simulator gives. They hold neither the noise of a "
             "new "
             "measurement nor the simulator's own errors.");
}

}  // namespace hjmad::html
