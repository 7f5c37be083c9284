#pragma once

#include <string>
#include <vector>

#include "hjmad/report/run_view.h"
#include "tests/unit/samples.h"

namespace hjmad {

/// A run that has spent its budget, and ended with its last evaluation.
inline Run run_of(const std::string& job, const std::vector<Sample>& samples,
                  std::int64_t workers = 1) {
  Run run;
  run.setup.job_text = job;
  run.setup.job_file = "/jobs/job.toml";
  run.setup.max_evaluations = samples.size();
  run.search.samples = table_of(samples);
  double end = 0;
  for (const Sample& sample : samples) end = std::max(end, sample.started + sample.seconds);
  run.segments = {{.seconds = end, .workers = workers}};
  run.stop_reason = StopReason::max_evaluations;
  return run;
}

}  // namespace hjmad
