#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hjmad/problem/response.h"
#include "hjmad/problem/space.h"

namespace hjmad {

/// The numbers are those stored in run.h5 and the journal.
enum class Status : std::uint8_t { ok = 0, failed = 1, timeout = 2 };

std::string_view to_string(Status status);

/// What one evaluation gave: a Response with its value, or a failure. When the status is ok, all
/// numbers are finite, but for outputs that no formula reads.
struct Outcome {
  Status status = Status::failed;
  double value = not_a_number;
  std::vector<double> constraints{};  ///< In the job's order. Of several members, the worst.
  /// Why it failed. The first line is the cause alone, so that failures can be grouped by it.
  /// Further lines show the command, its directory and the end of its stderr.
  std::string message{};
  /// The simulator died of KILL, TERM, INT or HUP, and not at a time-out. That may be the first
  /// sign that the whole run is being ended. Not stored.
  bool killed = false;
  std::vector<double> objectives{};  ///< Empty, unless there are several. `value` is the first.
  Observations observations{};       ///< Those of a fit. `value` is the loss of their residuals.
  /// A series for each of Goal::slots(). A failure has them too, if only a formula had no value.
  Observations outputs{};

  bool ok() const { return status == Status::ok; }
  /// What the simulator gave, for a success.
  Response response() const;

  /// A success, unless one of the numbers is NaN or infinite.
  static Outcome of(double value, std::vector<double> constraints = {});
  static Outcome failure(std::string message, Status status = Status::failed);
};

/// A point to evaluate. Ids count from 0 and define the sample order.
struct Trial {
  std::int64_t id = 0;
  Point x;
};

/// One case of a trial: one simulation, and what a worker is given.
struct Task : Trial {
  Task() = default;
  Task(std::int64_t trial, Point point, std::size_t its_case = 0)
      : Trial{trial, std::move(point)}, case_index(its_case) {}

  std::size_t case_index = 0;
};

/// Where and when one case of an evaluation was simulated. The fields are as in Sample.
struct CaseRun {
  std::int32_t case_index = 0;
  std::int32_t worker = 0;
  double started = 0;
  double seconds = 0;

  bool operator==(const CaseRun&) const = default;
};

/// Why a point was evaluated. The numbers are those stored in run.h5 and the journal.
enum class Purpose : std::uint8_t {
  search = 0,
  given = 1,      ///< The user named it.
  sweep = 2,      ///< One of a row along a parameter.
  sample = 3,     ///< One of a space-filling sample.
  scatter = 4,    ///< Drawn about the best.
  posterior = 5,  ///< Chosen to settle a fit's posterior.
  check = 6,      ///< A repeat, to see whether the simulator has changed.
};

/// A finished evaluation: a point with all its cases.
struct Sample {
  /// The `iteration` and `worker` of an evaluation taken over from another run.
  static constexpr std::int32_t imported = -1;

  std::int64_t id = 0;
  Point x{};
  Outcome outcome{};
  std::int32_t iteration = 0;  ///< The iteration that proposed it, from 0.
  std::int32_t worker = 0;     ///< From 1; 0 is the coordinator itself.
  double started = 0;          ///< Seconds of run time; time between resumes does not count.
  double seconds = 0;          ///< With several cases, from the first start to the last end.
  /// Only with several cases, and in their order. `worker` is then that of the last to end.
  std::vector<CaseRun> runs{};
  Purpose purpose = Purpose::search;

  /// `runs`, or the one simulation of an evaluation without any. None if it was imported.
  std::vector<CaseRun> simulations() const;
};

}  // namespace hjmad
