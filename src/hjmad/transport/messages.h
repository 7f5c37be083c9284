#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "hjmad/problem/fit.h"
#include "hjmad/problem/sample.h"

namespace hjmad {

/// To every rank, once. Each worker answers with a Reply that has no results.
struct Setup {
  std::string job_text;
  std::string job_file;
  std::string run_directory;
  Fit fit{};  ///< With the data, which the job's text only names.
};

struct Work {
  std::vector<Task> tasks;
  double typical_seconds = 0;  ///< Of a task. Tells the worker how long it may nap.

  /// If not, a thread for it would cost more than the work.
  bool may_be_slow() const { return typical_seconds == 0 || typical_seconds > 200e-6; }
};

struct Result {
  std::int64_t id = 0;
  Outcome outcome{};
  double seconds = 0;
};

struct Reply {
  enum class Fault : std::uint8_t { none, objective, other };

  /// For the first tasks of the Work. A worker gives the rest back if they prove slow.
  std::vector<Result> results{};
  Fault fault = Fault::none;  ///< The worker cannot go on.
  std::string message{};
};

/// From a rank that begins work that may be slow. If it is lost now, the task may be to blame.
struct Begun {
  std::int64_t id = 0;
};

struct Finish {};

using Message = std::variant<Setup, Work, Reply, Begun, Finish>;

std::string encode(const Message& message);
Message decode(const std::string& bytes);

}  // namespace hjmad
