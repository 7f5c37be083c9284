#include "hjmad/report/export.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <ostream>

#include "hjmad/problem/errors.h"
#include "hjmad/report/dates.h"
#include "hjmad/report/failures.h"
#include "hjmad/report/fit/calibration.h"
#include "hjmad/tabular/csv.h"

namespace hjmad {
namespace {

std::string export_header(const Job& job) {
  std::string line = "id";
  for (const Parameter& p : job.space.parameters()) line += ',' + csv::text_cell(p.name);
  line += ",value,status";
  for (const Constraint& c : job.goal.constraints) line += ',' + csv::text_cell(c.name);
  return line + ",iteration,worker,started,seconds,message\n";
}

void append_row(const Sample& sample, const Job& job, std::string& text) {
  const auto out = std::back_inserter(text);
  const Outcome& outcome = sample.outcome;
  text += std::to_string(sample.id);
  for (std::size_t i = 0; i < sample.x.size(); ++i) {
    const Parameter& p = job.space.parameters()[i];
    text += ',';
    text +=
        p.kind == Kind::categorical ? csv::text_cell(p.format(sample.x[i])) : p.format(sample.x[i]);
  }
  if (outcome.ok()) {
    fmt::format_to(out, ",{},ok", outcome.value);
    for (const double value : outcome.constraints) fmt::format_to(out, ",{}", value);
  } else {
    fmt::format_to(out, ",,{}", to_string(outcome.status));
    text.append(job.goal.constraints.size(), ',');
  }
  fmt::format_to(out, ",{},{},{:.6f},{:.6f},{}\n", sample.iteration, sample.worker, sample.started,
                 sample.seconds, outcome.ok() ? "" : csv::text_cell(cause_of(outcome)));
}

void write_series(const Calibration& fit, const Series& series, std::ostream& out) {
  const Quantity& quantity = *series.quantity;
  const bool whole_days = std::ranges::all_of(quantity.positions, [](double position) {
    return std::fmod(position, seconds_per_day) == 0;
  });
  const auto position = [&](std::size_t k) {
    if (quantity.positions.size() != series.size) return std::string();
    if (!quantity.dated) return fmt::to_string(quantity.positions[k]);
    const std::string text = date_and_time(quantity.positions[k]);
    return whole_days ? text.substr(0, text.find(' ')) : text;
  };
  const auto cell = [](const std::vector<double>& numbers, std::size_t i) {
    return numbers.empty() ? std::string() : fmt::to_string(numbers[i]);
  };
  const std::string name = csv::text_cell(quantity.name);
  const std::string unit = csv::text_cell(quantity.unit);
  for (std::size_t k = 0, i = series.first; k < series.size; ++k, ++i) {
    out << fmt::format(
        "{},{},{},{},{},{},{},{},{},{}\n", name, k + 1,
        quantity.labels.size() == series.size ? csv::text_cell(quantity.labels[k]) : "",
        position(k), cell(quantity.data, k),
        cell(quantity.sigma, quantity.sigma.size() > 1 ? k : 0), fit.best.values[i],
        fit.best.residuals[i], cell(fit.start.values, i), unit);
  }
}

}  // namespace

void export_fit_csv(const RunView& view, std::ostream& out) {
  if (view.job.goal.fit.empty()) {
    throw InputError("--fit is for a job with [[observation]] tables, and this run's has none");
  }
  const Calibration fit = compare_with_data(view);
  out << "observation,number,label,position,data,sigma,simulated,residual,start,unit\n";
  for (const Series& series : fit.series) write_series(fit, series, out);
}

void export_csv(const SampleTable& samples, const Job& job, std::ostream& out) {
  out << export_header(job);
  std::string row;
  samples.for_each([&](const Sample& sample) {
    row.clear();
    append_row(sample, job, row);
    out << row;
  });
}

}  // namespace hjmad
