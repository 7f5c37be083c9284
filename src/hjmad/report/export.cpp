#include "hjmad/report/export.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <ostream>
#include <span>

#include "hjmad/job/output_columns.h"
#include "hjmad/problem/errors.h"
#include "hjmad/report/dates.h"
#include "hjmad/report/design.h"
#include "hjmad/report/failures.h"
#include "hjmad/report/fit/calibration.h"
#include "hjmad/report/outputs.h"
#include "hjmad/tabular/csv.h"

namespace hjmad {
namespace {

template <typename Item>
std::string name_cells(const std::vector<Item>& items) {
  std::string cells;
  for (const Item& item : items) cells += ',' + csv::text_cell(item.name);
  return cells;
}

void append_numbers(std::span<const double> numbers, std::string& text) {
  for (const double number : numbers) fmt::format_to(std::back_inserter(text), ",{}", number);
}

void append_point(const Point& x, const Job& job, std::string& text) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Parameter& p = job.space.parameters()[i];
    text += ',';
    text += p.kind == Kind::categorical ? csv::text_cell(p.format(x[i])) : p.format(x[i]);
  }
}

using Known = std::vector<KnownConstraint>;

std::string constraint_cells(const Job& job, const Known& known) {
  std::string cells = name_cells(job.goal.constraints);
  for (const KnownConstraint& one : known) cells += ',' + csv::text_cell(one.bounds.name);
  return cells;
}

void append_known(const Point& x, const Known& known, std::string& text) {
  for (const KnownConstraint& one : known)
    fmt::format_to(std::back_inserter(text), ",{}", one.formula.value(x));
}

/// All the samples that have outputs have the same. While none has, the columns are a guess.
std::vector<std::string> output_headings(const SampleTable& samples, const Job& job) {
  const std::vector<Slot> slots = job.goal.slots();
  std::vector<std::size_t> lengths(slots.size(), 1);
  for (std::int64_t id = 0; id < samples.end_id() && !slots.empty(); ++id) {
    const Observations outputs =
        samples.contains(id) ? samples.at(id).outcome.outputs : Observations();
    if (outputs.empty()) continue;
    lengths = outputs.lengths();
    break;
  }
  const OutputColumns columns(job);
  std::vector<std::string> headings;
  for (std::size_t i = 0; i < slots.size() && slots[i].kind != Slot::Kind::positions; ++i) {
    const bool series = is_series(job.goal, slots[i], lengths[i]);
    for (std::size_t k = 0; k < lengths[i]; ++k)
      headings.push_back(
          ',' + csv::text_cell(columns.name(slots[i], series ? std::optional(k) : std::nullopt)));
  }
  return headings;
}

std::string export_header(const Job& job, const Known& known,
                          const std::vector<std::string>& outputs) {
  return fmt::format("id{}{},status{}{},iteration,worker,started,seconds,message\n",
                     name_cells(job.space.parameters()),
                     job.goal.criteria.empty() ? ",value" : name_cells(job.goal.criteria),
                     constraint_cells(job, known), fmt::join(outputs, ""));
}

void append_row(const Sample& sample, const Job& job, const Known& known, std::size_t outputs,
                std::string& text) {
  const auto out = std::back_inserter(text);
  const Outcome& outcome = sample.outcome;
  text += std::to_string(sample.id);
  append_point(sample.x, job, text);
  if (outcome.ok()) {
    if (outcome.objectives.empty()) fmt::format_to(out, ",{}", outcome.value);
    append_numbers(outcome.objectives, text);
    text += ",ok";
    append_numbers(outcome.constraints, text);
  } else {
    text.append(std::max<std::size_t>(job.goal.criteria.size(), 1), ',');
    fmt::format_to(out, ",{}", to_string(outcome.status));
    text.append(job.goal.constraints.size(), ',');
  }
  append_known(sample.x, known, text);
  if (outcome.outputs.empty()) {
    text.append(outputs, ',');
  } else {
    const Observations::Values values = outcome.outputs.values();
    append_numbers(std::span(*values).first(outputs), text);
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
        quantity.has_sigma() ? fmt::to_string(quantity.sigma_at(k)) : "", fit.best.values[i],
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

void export_outputs_csv(const RunView& view, std::ostream& out) {
  const Goal& goal = view.job.goal;
  if (goal.outputs.empty())
    throw InputError("--outputs is for a job with [[output]] tables, and this run's has none");
  if (!view.best) throw std::runtime_error("no evaluation has succeeded");
  const std::vector<ShownOutput> best = split_outputs(goal, outputs_at(view, *view.best));
  const std::optional<Baseline> baseline = find_baseline(view);
  const std::vector<ShownOutput> start = split_outputs(
      goal, baseline && baseline->is_start ? outputs_at(view, baseline->point) : Observations());
  out << "output,case,number,position,best,start,unit\n";
  for (std::size_t i = 0; i < best.size() && best[i].slot.kind == Slot::Kind::output; ++i) {
    const auto& [slot, values, positions, series] = best[i];
    const Output& output = goal.outputs[slot.index];
    const std::string label =
        csv::text_cell(output.name) + ',' +
        (goal.cases.empty() ? "" : csv::text_cell(goal.cases[slot.case_index].name));
    for (std::size_t k = 0; k < values.size(); ++k) {
      out << fmt::format("{},{},{},{},{},{}\n", label, k + 1,
                         positions.empty() ? "" : fmt::to_string(positions[k]), values[k],
                         start.empty() ? "" : fmt::to_string(start[i].values[k]),
                         csv::text_cell(output.unit));
    }
  }
}

void export_front_csv(const Front& front, const Job& job, std::ostream& out) {
  const Known known = named_known_constraints(job.space);
  out << fmt::format("id{}{}{}\n", name_cells(job.goal.criteria),
                     name_cells(job.space.parameters()), constraint_cells(job, known));
  for (const Best& point : front.points()) {
    std::string row = std::to_string(point.id);
    append_numbers(point.objectives, row);
    append_point(point.x, job, row);
    append_numbers(point.constraints, row);
    append_known(point.x, known, row);
    out << row << '\n';
  }
}

void export_csv(const SampleTable& samples, const Job& job, std::ostream& out) {
  const Known known = named_known_constraints(job.space);
  const std::vector<std::string> outputs = output_headings(samples, job);
  out << export_header(job, known, outputs);
  std::string row;
  samples.for_each([&](const Sample& sample) {
    row.clear();
    append_row(sample, job, known, outputs.size(), row);
    out << row;
  });
}

}  // namespace hjmad
