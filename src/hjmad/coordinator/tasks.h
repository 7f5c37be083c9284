#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "hjmad/coordinator/supervisor.h"
#include "hjmad/coordinator/triage.h"
#include "hjmad/store/unfinished.h"

namespace hjmad {

/// Splits each trial into a task for each case, and makes one sample of their results.
///
/// A failure cancels the later cases that have not begun. Cases begin in order, and those in flight
/// are awaited, so the failure that counts is the first in that order, whatever the timing. A
/// successful case is remembered until its sample counts, and is not simulated again.
class Tasks {
 public:
  Tasks(const Goal& goal, Triage& triage, Supervisor& supervisor, Unfinished unfinished)
      : goal_(goal), triage_(triage), supervisor_(supervisor), finished_(std::move(unfinished)) {}

  /// Up to `most` tasks for one worker. Each must come back through one of the next three.
  std::vector<Task> ask(std::size_t most, double now);
  void tell(std::int64_t id, const CaseRun& run, Outcome outcome, double now);
  /// For a task that was not simulated. It is handed out again.
  void give_back(const Task& task, double now);
  /// For a failure that must not be tried again.
  void condemn(std::int64_t id, const CaseRun& run, Outcome failure, double now);

  /// Once the sample with this id counts.
  void forget(std::int64_t id) { finished_.erase(id); }

 private:
  /// A trial with tasks that wait or are in flight.
  struct Open {
    Point x;
    std::size_t waiting = 0;
    std::size_t in_flight = 0;
    bool condemned = false;
    std::optional<FinishedCase> failure{};  ///< The first in the order of the cases.
    std::vector<CaseRun> failed_runs{};
  };

  void open(Trial trial);
  void take_failure(Open& trial, FinishedCase failure);
  /// `last` is a success, if that is what completes the trial.
  void conclude(std::int64_t id, std::optional<FinishedCase> last, double now);
  Sample joined(std::int64_t id, Open trial, std::optional<FinishedCase> last) const;

  const Goal& goal_;
  Triage& triage_;
  Supervisor& supervisor_;
  std::unordered_map<std::int64_t, Open> open_;
  std::deque<std::pair<std::int64_t, std::size_t>> waiting_;  ///< The id and case of each task.
  Unfinished finished_;
  std::size_t case_to_probe_ = 0;  ///< That of the latest failure.
};

}  // namespace hjmad
