#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/method/search.h"
#include "hjmad/problem/incident.h"
#include "hjmad/problem/stop_rules.h"
#include "hjmad/store/unfinished.h"

namespace hjmad {

/// Of the run directory: run.h5, the journal and the observations.
inline constexpr std::int64_t format_version = 3;

/// What a run was started with, as of its last resume.
struct RunSetup {
  std::string job_text;
  std::filesystem::path job_file;           ///< Absolute.
  std::filesystem::path relative_job_file;  ///< From the run directory, for when both have moved.
  std::int64_t planned_workers = 1;         ///< The workers at the start: they size the batch.
  std::optional<std::int64_t> max_evaluations;  ///< The job's, or what a resume raised it to.
  std::map<std::string, std::string> objective_identity;
  Fit fit{};  ///< With the data, which the job's text only names.
  /// It had converged, and was given more budget. So the job's `converged` no longer stops it.
  bool past_convergence = false;

  bool operator==(const RunSetup&) const = default;
};

/// The time from one start or resume to the next stop.
struct Segment {
  double started = 0;  ///< In seconds of run time, like Sample::started.
  double seconds = 0;
  std::int64_t workers = 0;
  std::int64_t unix_time = 0;  ///< When it began.
};

/// Adds the incident, or replaces the one with its kind, time and worker.
void put_incident(std::vector<Incident>& incidents, const Incident& incident);

/// All that a run directory holds.
struct Run {
  RunSetup setup{};
  SearchRecord search{};
  std::vector<Segment> segments{};
  std::optional<StopReason> stop_reason{};  ///< Empty if it is running, or was killed.
  std::vector<Incident> incidents{};
  Unfinished unfinished{};

  /// Seconds of run time so far.
  double elapsed() const {
    return segments.empty() ? 0 : segments.back().started + segments.back().seconds;
  }
};

}  // namespace hjmad
