#include "hjmad/report/fit/forecasts.h"

#include <algorithm>

#include "hjmad/problem/wording.h"
#include "hjmad/report/outputs.h"

namespace hjmad {

std::string ShownForecast::error_text() const {
  using Forecast = Uncertainty::Forecast;
  const auto free =
      std::ranges::count(estimates, Uncertainty::Finding::undetermined, &Forecast::finding);
  if (free > 0) return free == std::ssize(estimates) ? "not determined" : "in part not determined";
  std::vector<double> errors;
  for (const Forecast& one : estimates) {
    if (one.error) errors.push_back(*one.error);
  }
  if (errors.empty()) return "";
  const auto [least, most] = std::ranges::minmax(errors);
  const std::string from = wording::quantity(least, "", 2);
  return "± " + (from == wording::quantity(most, "", 2) ? "" : from + " to ") +
         wording::quantity(most, unit, 2) +
         (errors.size() < estimates.size() ? ", where known" : "");
}

std::vector<ShownForecast> forecasts_of(const std::optional<Calibration>& fit,
                                        const RunView& view) {
  if (!fit || !fit->uncertainty || fit->uncertainty->forecasts.empty()) return {};
  const Goal& goal = view.job.goal;
  std::span<const Uncertainty::Forecast> rest = fit->uncertainty->forecasts;
  std::vector<ShownForecast> all;
  for (ShownOutput& shown : split_outputs(goal, outputs_at(view, *view.best))) {
    if (shown.slot.kind != Slot::Kind::output) break;
    const Output& output = goal.outputs[shown.slot.index];
    const std::size_t size = shown.values.size();
    all.push_back(
        {output.name + (goal.several_cases() ? '_' + goal.cases[shown.slot.case_index].name : ""),
         output.unit, std::move(shown.values), rest.first(size)});
    rest = rest.subspan(size);
  }
  return all;
}

}  // namespace hjmad
