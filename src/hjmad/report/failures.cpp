#include "hjmad/report/failures.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <unordered_map>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/symptom.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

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
  std::vector<std::unordered_map<std::string, std::size_t>> line_places;
  samples.for_each([&](const Sample& sample) {
    if (sample.outcome.ok() || sample.worker == Sample::imported) return;
    const auto [place, added] = places.try_emplace(cause_of(sample.outcome), groups.size());
    if (added) groups.push_back({.cause = place->first, .first_id = sample.id});
    FailureGroup& group = groups[place->second];
    ++group.count;
    group.last_id = sample.id;
    group.seconds += sample.seconds;

    line_places.resize(groups.size());
    const Symptom symptom(sample.outcome);
    std::vector<LastLine>& lines = group.last_lines;
    const auto [line, is_new] = line_places[place->second].try_emplace(symptom.words, lines.size());
    if (is_new) lines.push_back({.text = symptom.last_line, .first_id = sample.id});
    ++lines[line->second].count;
  });
  for (FailureGroup& group : groups) {
    std::ranges::stable_sort(group.last_lines, std::greater(), &LastLine::count);
  }
  std::ranges::stable_sort(groups, std::greater(), &FailureGroup::count);
  return groups;
}

std::vector<std::string> describe(const FailureGroup& group) {
  constexpr std::size_t most_lines = 3;
  if (group.last_lines.size() == 1 && !group.last_lines[0].text.empty()) {
    return {fmt::format("{} ({})", group.cause, group.last_lines[0].text)};
  }
  std::vector<std::string> lines{group.cause};
  std::int64_t rest = 0;
  for (const LastLine& line : group.last_lines) {
    if (line.text.empty()) continue;
    if (lines.size() > most_lines) {
      rest += line.count;
    } else {
      lines.push_back(fmt::format("{} after: {}", wording::whole(line.count), line.text));
    }
  }
  if (rest > 0) lines.push_back(fmt::format("{} after other lines", wording::whole(rest)));
  return lines;
}

bool mostly_failed(const SampleTable& samples) {
  constexpr std::int64_t enough = 5;
  return samples.failures() >= enough && 2 * samples.failures() > samples.evaluations();
}

std::string outages_sentence(const std::vector<Incident>& incidents) {
  std::int64_t count = 0;
  double seconds = 0;
  std::string cause;
  for (const Incident& incident : incidents) {
    if (incident.kind != Incident::Kind::outage) continue;
    ++count;
    seconds += incident.seconds;
    cause = incident.cause;
  }
  if (count == 0) return "";
  return fmt::format("The run waited {} for {}. {} cause: {}", format_duration(seconds),
                     wording::count(count, "outage"), count == 1 ? "Its" : "The latest",
                     excerpt(cause, 500));
}

std::optional<FailureStretch> dominant_stretch(const SampleTable& samples) {
  constexpr std::int64_t too_long_for_chance = 10;
  FailureStretch longest;
  FailureStretch current;
  for (std::int64_t id = samples.imported(); id < samples.end_id(); ++id) {
    if (samples.succeeded(id)) current = {};
    if (!samples.contains(id) || samples.succeeded(id)) continue;
    if (current.count++ == 0) current.first_id = id;
    current.last_id = id;
    if (current.count > longest.count) longest = current;
  }
  const bool dominant =
      longest.count >= too_long_for_chance && 3 * longest.count >= 2 * samples.failures();
  return dominant ? std::optional(longest) : std::nullopt;
}

}  // namespace hjmad
