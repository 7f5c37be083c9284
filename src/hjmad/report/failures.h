#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// The failures that have one cause.
struct FailureGroup {
  std::string cause;
  std::int64_t count = 0;
  std::int64_t first_id = 0;
  std::int64_t last_id = 0;
  double seconds = 0;  ///< Spent on them.
};

/// The first line of a failure's message, safe to show.
std::string cause_of(const Outcome& outcome);

/// Groups the run's own failures by cause, the most frequent first.
std::vector<FailureGroup> group_failures(const SampleTable& samples);

}  // namespace hjmad
