#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/method/search.h"

namespace hjmad {

/// Of the run directory: run.h5 and the journal.
inline constexpr std::int64_t format_version = 1;

enum class StopReason : std::uint8_t {
  // The run is finished.
  max_evaluations,
  target,
  max_time,
  exhausted,
  // It stopped early, and can go on.
  interrupted,  ///< By Ctrl-C or TERM.
  requested,    ///< By `hjmad stop`.
  time_limit,   ///< By USR1, or because the allocation is ending.
  // It cannot go on until the cause is mended.
  objective_failed,
  error,
};

std::string_view to_string(StopReason reason);
std::optional<StopReason> stop_reason_named(std::string_view name);
inline bool is_finished(StopReason reason) { return reason <= StopReason::exhausted; }

/// What a run was started with, as of its last resume.
struct RunSetup {
  std::string job_text;
  std::filesystem::path job_file;           ///< Absolute.
  std::filesystem::path relative_job_file;  ///< From the run directory, for when both have moved.
  std::int64_t planned_workers = 1;         ///< The workers at the start: they size the batch.
  std::optional<std::int64_t> max_evaluations;  ///< The job's, or what a resume raised it to.
  std::map<std::string, std::string> objective_identity;

  bool operator==(const RunSetup&) const = default;
};

/// The time from one start or resume to the next stop.
struct Segment {
  double started = 0;  ///< In seconds of run time, like Sample::started.
  double seconds = 0;
  std::int64_t workers = 0;
  std::int64_t unix_time = 0;  ///< When it began.
};

/// All that a run directory holds.
struct Run {
  RunSetup setup;
  SearchRecord search;
  std::vector<Segment> segments;
  std::optional<StopReason> stop_reason;  ///< Empty if it is running, or was killed.

  /// Seconds of run time so far.
  double elapsed() const {
    return segments.empty() ? 0 : segments.back().started + segments.back().seconds;
  }
};

}  // namespace hjmad
