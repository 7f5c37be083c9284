#include "drivers/cli/file_checks.h"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/cli/console.h"

namespace hjmad::cli {

FileChecks::FileChecks(const Job& job, const std::filesystem::path& directory, const Run& run)
    : used_files_(job, directory),
      hindsight_(job, directory),
      remarks_(job, directory),
      evaluations_before_(run.search.samples.evaluations()) {
  say(job.file_warnings);
  const SampleTable& samples = run.search.samples;
  if (run.segments.empty() || samples.size() == samples.failures()) return;
  say(used_files_.changes_since(run.segments.back().unix_time));
}

std::vector<std::string> FileChecks::look(const SampleTable& samples, bool last) {
  const std::int64_t made = samples.evaluations() - evaluations_before_;
  const bool doubled = made > 2 * looked_after_;
  const auto now = std::chrono::steady_clock::now();
  // A folder's listing may be a minute old on NFS, so the last look reads everything again.
  if (last) hindsight_.forget();
  if (last || doubled || now >= next_hindsight_) {
    any_refuted_ = !hindsight_.refuted(samples).empty();
    next_hindsight_ = now + std::chrono::seconds(1);
  }
  if (!doubled && !last) return {};
  std::vector<std::string> warnings = remarks_.look(samples, last);
  if (made > looked_after_) std::ranges::move(used_files_.look(), std::back_inserter(warnings));
  looked_after_ = made;
  return warnings;
}

std::vector<Sample> FileChecks::withdraw(Run& run) {
  std::vector<Sample> failures = hindsight_.refuted(run.search.samples);
  any_refuted_ = false;
  if (failures.empty()) return failures;
  for (const Sample& sample : failures) run.search.samples.put(sample);
  run.search.forget_method();
  const std::string& message = failures[0].outcome.message;
  say(fmt::format(
      "later evaluations show that evaluation {}{} failed: {}\nthe search begins anew from the "
      "other evaluations",
      failures[0].id, failures.size() > 1 ? fmt::format(" and {} more", failures.size() - 1) : "",
      message));
  return failures;
}

}  // namespace hjmad::cli
