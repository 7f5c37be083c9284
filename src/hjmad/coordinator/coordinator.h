#pragma once

#include <cstdint>
#include <deque>
#include <exception>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "hjmad/coordinator/learner.h"
#include "hjmad/coordinator/supervisor.h"
#include "hjmad/coordinator/tasks.h"
#include "hjmad/coordinator/timings.h"
#include "hjmad/coordinator/triage.h"
#include "hjmad/coordinator/workers.h"
#include "hjmad/problem/stop_rules.h"

namespace hjmad {

/// Keeps workers supplied with a search's points until a stop rule or an order ends it.
class Coordinator {
 public:
  struct Options {
    StopRules stop{};
    double elapsed_before = 0;           ///< Run time of the earlier segments.
    std::optional<double> time_limit{};  ///< Seconds from now, by which run() must have returned.
    bool learn_in_background = true;     ///< Under the async schedule.
    bool expect_outages = false;         ///< Even if the stop rules do not mention them.
    std::vector<Incident> incidents{};   ///< Of the earlier segments.
    Unfinished unfinished{};             ///< Likewise.
  };

  struct Ending {
    StopReason reason;
    double elapsed;
    int abandoned;             ///< Workers that are still evaluating.
    std::exception_ptr error;  ///< The cause, for objective_failed and error.
  };

  Coordinator(Search& search, Workers& workers, Supervisor& supervisor, const Options& options);

  Ending run();

 private:
  /// A worker's tasks in flight.
  struct Assignment {
    std::vector<Task> tasks;
    double sent = 0;
  };

  double elapsed() const { return workers_.now() - epoch_; }
  int living_workers() const { return workers_.size() - lost_workers_; }
  int busy_workers() const { return living_workers() - static_cast<int>(idle_.size()); }

  void learn();
  void dispatch();
  std::size_t chunk_size() const;
  void collect();
  void take(int worker, Reply reply);
  void lose(int worker, const Workers::Loss& loss);
  std::string name_of(const Task& task) const;
  void count(const Sample& sample);
  void commit();

  /// Returns whether to abandon the evaluations in flight.
  bool consider_stopping();
  bool time_for_another() const;
  bool target_met(const std::optional<Best>& best) const;
  bool converged() const;
  /// Whether the results that were in flight have undone the convergence that stopped the run.
  bool convergence_undone();
  void stop(StopReason reason);
  /// Runs `step`. If it throws, the run stops with that error once the workers have answered.
  template <typename Step>
  void guarded(Step step);
  void fail_for_objective(const std::string& reason);
  Ending conclude();

  Search& search_;
  Workers& workers_;
  Supervisor& supervisor_;
  Options options_;
  double epoch_;
  std::optional<double> deadline_;  ///< In run time.
  Learner learner_;
  Timings timings_;
  Triage triage_;
  Tasks tasks_;

  std::vector<Assignment> assignments_;
  std::deque<int> idle_;
  int lost_workers_ = 0;
  /// The id and case of the tasks that a worker was lost on.
  std::set<std::pair<std::int64_t, std::size_t>> under_suspicion_;
  bool starved_ = false;  ///< The search had no point for an idle worker.
  bool uncommitted_ = false;

  std::optional<StopReason> stopping_;
  std::exception_ptr error_;
  std::int64_t failures_in_a_row_ = 0;
  std::optional<Sample> last_failure_;
};

}  // namespace hjmad
