#pragma once

#include <iosfwd>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample_table.h"
#include "hjmad/report/run_view.h"

namespace hjmad {

/// Every evaluation as CSV, in sample order. Numbers read back to the same double.
void export_csv(const SampleTable& samples, const Job& job, std::ostream& out);

/// A row for each point: its id, criteria, parameters and constraints.
void export_front_csv(const Front& front, const Job& job, std::ostream& out);

/// A row for each value of each output, at the best point and at the start. Throws as the next
/// does.
void export_outputs_csv(const RunView& view, std::ostream& out);

/// Writes a row for each observation of a fit: its datum, and what the best point and the start
/// gave. Throws InputError if the run is no fit, and std::runtime_error if it has nothing to show.
void export_fit_csv(const RunView& view, std::ostream& out);

}  // namespace hjmad
