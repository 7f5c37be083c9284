#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "hjmad/import/import.h"

namespace hjmad {

/// Collects evaluations for a job, and accounts for those that lie outside its space.
class Intake {
 public:
  explicit Intake(const Job& job) : job_(job) {}

  /// Puts values onto their steps, and works out the derived parameters, of which `x` has the
  /// recorded values or NaN. Leaves the evaluation out, and returns false, unless the job would
  /// have simulated that point. `rounding` is the relative error of the recorded numbers.
  bool complete(Point& x, double rounding = 0);
  /// `sample.x` is complete. It is in the job's order, with choices by the job's index.
  void offer(Sample sample);
  /// Counts an evaluation that is not taken. `reason` completes "left out 3 evaluations where".
  void leave_out(const std::string& reason, const std::string& example = "");
  void leave_out_choice(const Parameter& parameter, std::string_view choice);
  void notice(std::string text) { imported_.notices.push_back(std::move(text)); }

  /// Takes nothing unless something succeeded: failures alone point to a broken simulator.
  Imported finish(const std::string& source) &&;

 private:
  struct LeftOut {
    std::int64_t count = 0;
    std::string example{};
  };

  const Job& job_;
  Imported imported_;
  std::int64_t failed_ = 0;
  std::map<std::string, LeftOut> left_out_;
};

}  // namespace hjmad
