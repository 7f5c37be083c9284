#include "hjmad/report/export.h"

#include <fmt/format.h>

#include <iterator>
#include <ostream>

#include "hjmad/report/failures.h"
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

}  // namespace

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
