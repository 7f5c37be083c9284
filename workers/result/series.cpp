#include "workers/result/series.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <map>

#include "hjmad/problem/angles.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "workers/result/interpolation.h"

namespace hjmad::workers {
namespace {

std::string count_of(std::size_t number, std::string_view noun) {
  return wording::count(static_cast<std::int64_t>(number), noun);
}

std::vector<double> paired_by_row(std::vector<double> values, const Quantity& quantity,
                                  const ObservationSpec& spec) {
  const std::size_t rows = expected_length(quantity).value_or(values.size());
  if (values.size() != rows) {
    const bool last = rows == 1 && spec.values && spec.values->form != Reading::Form::json;
    throw InputError(fmt::format(
        "the series of '{}' is too {}\nit has {}, and the data have {}{}{}", quantity.name,
        values.size() < rows ? "short" : "long", count_of(values.size(), "value"),
        count_of(rows, "row"), quantity.gaps.empty() ? "" : ", gaps included",
        !quantity.positions.empty()
            ? "\nhint: to interpolate, name the simulator's positions with at"
        : last && !values.empty() ? "\nhint: to take only the last, add match = \"last\""
                                  : ""));
  }
  std::size_t kept = 0;
  auto gap = quantity.gaps.begin();
  for (std::size_t row = 0; row < rows; ++row) {
    if (gap != quantity.gaps.end() && *gap == row) {
      ++gap;
    } else {
      values[kept++] = values[row];
    }
  }
  values.resize(kept);
  return values;
}

}  // namespace

std::optional<std::size_t> expected_length(const Quantity& quantity) {
  if (!quantity.data.empty()) return quantity.data.size() + quantity.gaps.size();
  if (quantity.sigma.size() > 1) return quantity.sigma.size();
  return std::nullopt;
}

std::optional<std::size_t> given_length(const Job& job, std::size_t observation) {
  const std::vector<double>& positions = job.objective.observations[observation].listed_at;
  if (!positions.empty()) return positions.size();
  return expected_length(job.goal.fit.quantities[observation]);
}

std::vector<Series> deal_out(std::span<const double> numbers,
                             const std::vector<const Quantity*>& quantities) {
  if (quantities.size() == 1) return {{.values = {numbers.begin(), numbers.end()}}};
  std::size_t least = 0;
  std::size_t unknown = 0;
  std::vector<std::string> shares;
  for (const Quantity* quantity : quantities) {
    const auto length = expected_length(*quantity);
    least += length.value_or(1);
    unknown += length ? 0 : 1;
    shares.push_back(fmt::format("{} for '{}'", length.value_or(1), quantity->name));
  }
  if (numbers.size() < least || (numbers.size() > least && unknown != 1)) {
    throw InputError(fmt::format(
        "there are too {} numbers for the observations\nit gave {}, and "
        "the job expects {}: {}",
        numbers.size() < least ? "few" : "many", numbers.size(), least, wording::list(shares)));
  }
  const std::size_t spare = numbers.size() - least;
  std::vector<Series> series;
  for (const Quantity* quantity : quantities) {
    const auto share = numbers.first(expected_length(*quantity).value_or(1 + spare));
    series.push_back({.values = {share.begin(), share.end()}});
    numbers = numbers.subspan(share.size());
  }
  return series;
}

Outcome judge_series(const Job& job, std::span<const double> point, std::vector<Series> series,
                     std::vector<double> constraints, Observations outputs) {
  const std::vector<Quantity>& quantities = job.goal.fit.quantities;
  assert(std::ranges::count(quantities, false, &Quantity::prior) == std::ssize(series));
  std::vector<std::vector<double>> paired;
  auto next = series.begin();
  try {
    for (std::size_t i = 0; i < quantities.size(); ++i) {
      const ObservationSpec& spec = job.objective.observations[i];
      if (spec.expression) {
        paired.push_back({(*spec.expression)(point)});
      } else if (spec.at) {
        paired.push_back(interpolate(next->positions, next->values, quantities[i]));
      } else {
        paired.push_back(paired_by_row(std::move(next->values), quantities[i], spec));
      }
      if (!spec.expression) ++next;
      // So that a plot or an export shows an angle beside its datum.
      for (std::size_t k = 0; k < quantities[i].data.size(); ++k) {
        double& value = paired.back().at(k);
        if (std::isfinite(value))
          value = nearest_turn(value, quantities[i].data[k], quantities[i].period);
      }
    }
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
  return job.goal.judge(point, {.constraints = std::move(constraints),
                                .observations = Observations(paired),
                                .outputs = std::move(outputs)});
}

Outcome judge_numbers(const Job& job, std::span<const double> point,
                      std::span<const double> numbers, std::vector<double> constraints,
                      Observations outputs) {
  std::vector<const Quantity*> simulated;
  std::map<std::size_t, Quantity> listed;  // Stand-ins that have a row for each listed position.
  for (std::size_t i = 0; i < job.goal.fit.quantities.size(); ++i) {
    const Quantity* quantity = &job.goal.fit.quantities[i];
    if (const auto& at = job.objective.observations[i].listed_at; !at.empty())
      quantity = &(listed[simulated.size()] = {.name = quantity->name, .data = at});
    if (!quantity->prior) simulated.push_back(quantity);
  }
  try {
    std::vector<Series> series = deal_out(numbers, simulated);
    for (const auto& [i, rows] : listed) {
      series[i].values = paired_by_row(std::move(series[i].values), rows, {});
      series[i].positions = rows.data;
    }
    return judge_series(job, point, std::move(series), std::move(constraints), std::move(outputs));
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
}

}  // namespace hjmad::workers
