#include "hjmad/report/failures.h"

#include <algorithm>
#include <functional>
#include <unordered_map>

#include "hjmad/problem/text.h"

namespace hjmad {

std::string cause_of(const Outcome& outcome) {
  const std::string_view line =
      trim(std::string_view(outcome.message).substr(0, outcome.message.find('\n')));
  if (!line.empty()) return excerpt(line, 500);
  return outcome.status == Status::timeout ? "timed out" : "no cause was recorded";
}

std::vector<FailureGroup> group_failures(const SampleTable& samples) {
  std::vector<FailureGroup> groups;
  if (samples.failures() == 0) return groups;
  std::unordered_map<std::string, std::size_t> places;
  samples.for_each([&](const Sample& sample) {
    if (sample.outcome.ok() || sample.worker == Sample::imported) return;
    const auto [place, added] = places.try_emplace(cause_of(sample.outcome), groups.size());
    if (added) groups.push_back({.cause = place->first, .first_id = sample.id});
    FailureGroup& group = groups[place->second];
    ++group.count;
    group.last_id = sample.id;
    group.seconds += sample.seconds;
  });
  std::ranges::stable_sort(groups, std::greater(), &FailureGroup::count);
  return groups;
}

}  // namespace hjmad
