#include "workers/result/outputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "workers/result/interpolation.h"

namespace hjmad::workers {
namespace {

// A sweep that multiplies up its steps ends at 1.9999999999e8 for 2e8.
constexpr double position_rounding = 1e-9;

Series evenly_spaced(const Series& series, const hjmad::Output& output, const OutputSpec& spec) {
  Quantity grid{.name = output.name};
  const auto [first, last] = spec.between.value();
  const auto steps = static_cast<double>(std::max<std::size_t>(spec.points - 1, 1));
  for (std::size_t i = 0; i < spec.points; ++i)
    grid.positions.push_back(std::lerp(first, last, static_cast<double>(i) / steps));
  return {interpolate(series.positions, series.values, grid), grid.positions};
}

Series within_window(Series series, const hjmad::Output& output, const OutputSpec& spec) {
  if (series.values.empty())
    throw InputError(fmt::format("output '{}' has no values", output.name));
  if (output.at.empty()) return series;
  if (series.positions.size() != series.values.size()) {
    throw InputError(
        fmt::format("output '{}' lacks a position or a value\nit has {} positions and {} values",
                    output.name, series.positions.size(), series.values.size()));
  }
  if (!std::ranges::all_of(series.positions, [](double at) { return std::isfinite(at); }))
    throw InputError(
        fmt::format("a position of output '{}' is missing, NaN or infinite", output.name));
  if (!spec.between) return series;
  if (spec.points > 0) return evenly_spaced(series, output, spec);
  const auto [first, last] = *spec.between;
  Series kept;
  for (std::size_t i = 0; i < series.values.size(); ++i) {
    const double at = series.positions[i];
    const double slack =
        position_rounding * std::min(std::abs(at), last - first > 0 ? last - first : infinity);
    if (at + slack < first || at - slack > last) continue;
    kept.values.push_back(series.values[i]);
    kept.positions.push_back(at);
  }
  if (!kept.values.empty()) return kept;
  const auto [least, most] = std::ranges::minmax(series.positions);
  throw InputError(
      fmt::format("output '{}' has no position between {} and {}\nits '{}' runs from {} to {}",
                  output.name, first, last, output.at, least, most));
}

}  // namespace

Observations to_outputs(const Job& job, std::vector<Series> series) {
  const std::vector<hjmad::Output>& outputs = job.goal.outputs;
  std::vector<std::vector<double>> slots(outputs.size());
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    Series kept = within_window(std::move(series.at(i)), outputs[i], job.objective.outputs[i]);
    slots[i] = std::move(kept.values);
    if (!outputs[i].at.empty()) slots.push_back(std::move(kept.positions));
  }
  return Observations(slots);
}

std::vector<Series> take_outputs(const Job& job, std::span<const std::size_t> which,
                                 std::vector<double>& numbers, std::optional<std::size_t> before,
                                 std::string_view source) {
  if (which.empty()) return {};
  const auto is_open = [&](std::size_t i) {
    const Shape shape = job.goal.outputs[i].shape;
    return before &&
           (shape == Shape::series || (shape == Shape::either && which.size() + *before == 1));
  };
  const std::size_t least = before.value_or(0) + which.size();
  const bool open = std::ranges::count_if(which, is_open) == 1;
  if (numbers.size() < least || (before && !open && numbers.size() > least)) {
    std::vector<std::string> names;
    for (const std::size_t i : which) names.push_back("'" + job.goal.outputs[i].name + "'");
    throw InputError(fmt::format(
        "{} has too {} numbers for the outputs\nit has {}, and the job expects {}{}: {}{}", source,
        numbers.size() < least ? "few" : "many", numbers.size(), before && !open ? "" : "at least ",
        least, before == 0U ? "" : "its other results, and then ", wording::list(names)));
  }
  const std::size_t spare = open ? numbers.size() - least : 0;
  const std::size_t kept = numbers.size() - which.size() - spare;
  std::vector<Series> series;
  const double* next = numbers.data() + kept;
  for (const std::size_t i : which) {
    const double* first = std::exchange(next, next + 1 + (is_open(i) ? spare : 0));
    series.push_back({.values = {first, next}});
  }
  numbers.resize(kept);
  return series;
}

}  // namespace hjmad::workers
