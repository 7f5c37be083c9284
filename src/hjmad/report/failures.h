#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/incident.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// The failures of one cause after which the simulator's last line was alike.
struct LastLine {
  std::string text;  ///< That of the first. Empty if the simulator said nothing.
  std::int64_t count = 0;
  std::int64_t first_id = 0;
};

/// The failures that have one cause.
struct FailureGroup {
  std::string cause;
  std::int64_t count = 0;
  std::int64_t first_id = 0;
  std::int64_t last_id = 0;
  double seconds = 0;                  ///< Spent on them.
  std::vector<LastLine> last_lines{};  ///< The most frequent first.
};

/// The first line of a failure's message, safe to show.
std::string cause_of(const Outcome& outcome);

/// Groups the run's own failures by cause, the most frequent first.
std::vector<FailureGroup> group_failures(const SampleTable& samples);

/// The cause, with the simulator's last line beside it, or below it the most frequent ones.
std::vector<std::string> describe(const FailureGroup& group);

/// Whether more than half of the run's own evaluations failed, and enough to matter.
bool mostly_failed(const SampleTable& samples);

/// Evaluations that all failed, one after the other.
struct FailureStretch {
  std::int64_t first_id = 0;
  std::int64_t last_id = 0;
  std::int64_t count = 0;
};

/// The stretch that holds most of the failures, if there is one that is too long for chance. An
/// outage explains those as well as any parameter does.
std::optional<FailureStretch> dominant_stretch(const SampleTable& samples);

/// How many outages there were, how long they lasted, and the latest cause. Empty without any.
std::string outages_sentence(const std::vector<Incident>& incidents);

}  // namespace hjmad
