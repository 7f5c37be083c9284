#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/response.h"
#include "hjmad/problem/space.h"

namespace hjmad {

/// The numbers are those stored in run.h5 and the journal.
enum class Status : std::uint8_t { ok = 0, failed = 1, timeout = 2 };

std::string_view to_string(Status status);

/// What one evaluation gave: a Response with its value, or a failure. When the status is ok, all
/// numbers are finite.
struct Outcome {
  Status status = Status::failed;
  double value = not_a_number;
  std::vector<double> constraints{};  ///< As the simulator gave them, in the job's order.
  /// Why it failed. The first line is the cause alone, so that failures can be grouped by it.
  /// Further lines show the command, its directory and the end of its stderr.
  std::string message{};
  /// The simulator died of KILL, TERM, INT or HUP, and not at a time-out. That may be the first
  /// sign that the whole run is being ended. Not stored.
  bool killed = false;
  std::vector<double> objectives{};  ///< Empty, unless there are several. `value` is the first.
  Observations observations{};       ///< Those of a fit. `value` is the loss of their residuals.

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

/// A finished evaluation.
struct Sample {
  /// The `iteration` and `worker` of an evaluation taken over from another run.
  static constexpr std::int32_t imported = -1;

  std::int64_t id = 0;
  Point x{};
  Outcome outcome{};
  std::int32_t iteration = 0;  ///< The iteration that proposed it, from 0.
  std::int32_t worker = 0;     ///< From 1; 0 is the coordinator itself.
  double started = 0;          ///< Seconds of run time; time between resumes does not count.
  double seconds = 0;
};

}  // namespace hjmad
