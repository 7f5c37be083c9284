#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

namespace hjmad {

/// Finds a job's value or criteria, and its constraints, among the numbers of an earlier job. They
/// match by name or, if either job has criteria, by their place in a command's output. So what was
/// a constraint or the value may now be a criterion, and the other way round.
class ResultMatch {
 public:
  /// `job` must outlive this.
  ResultMatch(const Job& earlier, const Job& job);

  /// Why the earlier results are of no use. Empty if they are.
  const std::string& obstacle() const { return obstacle_; }
  /// For the user: numbers that have another name or unit now.
  const std::vector<std::string>& notices() const { return notices_; }

  /// Whether the job needs any of those numbers, and not only outputs and observations.
  bool needed() const { return !places_.empty(); }
  /// The job's simulated objectives and constraints, from an earlier success.
  Response apply(const Outcome& earlier) const;

 private:
  const Goal& goal_;
  std::vector<std::size_t> places_;  ///< Among the earlier objectives and then constraints.
  std::string obstacle_;
  std::vector<std::string> notices_;
};

/// A notice if both units are given and differ, or nothing.
std::string unit_change(std::string_view name, const std::string& before, const std::string& now);

}  // namespace hjmad
