#pragma once

#include <iosfwd>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// Every evaluation as CSV, in sample order. Numbers read back to the same double.
void export_csv(const SampleTable& samples, const Job& job, std::ostream& out);

}  // namespace hjmad
