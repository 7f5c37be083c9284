#include "hjmad/report/posterior.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <ostream>

#include "hjmad/job/output_columns.h"
#include "hjmad/method/posterior.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/csv.h"

namespace hjmad {
namespace {

std::vector<Marginal> single_forecasts(const Posterior& posterior, const Job& job) {
  const OutputColumns columns(job);
  std::vector<Marginal> all;
  for (const auto& [output, case_index, intervals, draws] : posterior.forecasts) {
    const Slot slot{Slot::Kind::output, output, case_index};
    if (intervals.empty() || is_series(job.goal, slot, intervals.size())) continue;
    all.push_back({columns.name(slot, {}), job.goal.outputs[output].unit, {}, intervals[0], {}});
    for (const std::vector<double>& draw : draws) all.back().draws.push_back(draw[0]);
  }
  return all;
}

}  // namespace

std::optional<Posterior> posterior_of(const RunView& view) {
  if (!view.job.method.posterior) return std::nullopt;
  try {
    return posterior_in(view.job.space, view.job.goal, view.run.search);
  } catch (const std::runtime_error& error) {
    return Posterior{.remarks = {fmt::format("The posterior cannot be read: {}.", error.what())}};
  }
}

std::vector<Marginal> marginals_of(const Posterior& posterior, const Job& job) {
  std::vector<Marginal> all;
  const auto add = [&](bool derived) {
    for (std::size_t i = 0; i < posterior.intervals.size(); ++i) {
      const Parameter& p = job.space.parameters()[i];
      if (derived ? !p.derived : !p.searched()) continue;
      all.push_back({p.name, p.unit, i, posterior.intervals[i], {}});
      for (const Point& draw : posterior.draws) all.back().draws.push_back(draw[i]);
    }
  };
  add(false);
  std::ranges::move(single_forecasts(posterior, job), std::back_inserter(all));
  add(true);
  return all;
}

std::string posterior_verdict(const Posterior& posterior) {
  if (posterior.draws.empty()) return "The posterior has no draws yet.";
  const std::string draws = wording::count(std::ssize(posterior.draws), "draw");
  return posterior.settled
             ? fmt::format("The posterior has settled, with {}.", draws)
             : fmt::format("The posterior has not settled, so its {} may be far off.", draws);
}

int interval_digits(const Interval& interval) {
  const double ratio = std::abs(interval[1]) / (interval[2] - interval[0]);
  return std::isfinite(ratio) ? std::clamp(static_cast<int>(std::log10(ratio + 1)) + 3, 3, 15) : 6;
}

std::string interval_text(const Interval& interval) {
  const int digits = interval_digits(interval);
  return wording::quantity(interval[0], "", digits) + " to " +
         wording::quantity(interval[2], "", digits);
}

void export_posterior_csv(const Posterior& posterior, const Job& job, std::ostream& out) {
  const std::vector<Parameter>& parameters = job.space.parameters();
  const std::vector<Marginal> forecasts = single_forecasts(posterior, job);
  std::string row;
  for (const Parameter& p : parameters) row += ',' + csv::text_cell(p.name);
  for (const Marginal& forecast : forecasts) row += ',' + csv::text_cell(forecast.name);
  out << row.substr(1) << '\n';
  for (std::size_t j = 0; j < posterior.draws.size(); ++j) {
    row.clear();
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const std::string cell = parameters[i].format(posterior.draws[j][i]);
      row += ',' + (parameters[i].kind == Kind::categorical ? csv::text_cell(cell) : cell);
    }
    for (const Marginal& forecast : forecasts) row += fmt::format(",{}", forecast.draws[j]);
    out << row.substr(1) << '\n';
  }
}

}  // namespace hjmad
