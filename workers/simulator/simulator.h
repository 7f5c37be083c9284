#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "hjmad/job/cases.h"
#include "hjmad/job/protocol_files.h"
#include "hjmad/job/template.h"
#include "workers/process/output_log.h"
#include "workers/simulator/evidence.h"
#include "workers/simulator/objective.h"

namespace hjmad::workers {

/// One try at one task. With several experiments, it has a run for each.
struct Attempt {
  const Task& task;
  /// The job as far as this case's results go. See CaseJobs.
  const std::shared_ptr<const Job>& part;
  const Values& values;
  int number = 1;
  std::filesystem::path directory;  ///< Fresh, with the inputs in it.
  Output& output;
  Evidence& evidence;
  const Runs& runs;
  std::size_t run = 0;  ///< `values` has this run's point.

  std::int64_t eval_id() const { return runs.eval_id(values.simulation, run); }
};

/// A command, a plugin or a Python function. Directories and retries are left to Simulation.
class Simulator {
 public:
  virtual ~Simulator() = default;

  /// What it needs in its directory besides the job's inputs.
  virtual std::vector<Input> implied_inputs() const { return {}; }
  /// The one of those that is plainly its output, if any.
  virtual std::optional<std::filesystem::path> implied_output() const { return std::nullopt; }
  /// A line that tells the user what is run, such as "command: ./model 1.5".
  virtual std::string describe(const Attempt& attempt) const = 0;
  /// Observes the job's time-out. A failure's message holds the cause alone.
  virtual Outcome run(const Attempt& attempt) = 0;
};

/// `point` is the task's placeholder_values, and must outlive the result.
Values values_of(const Job& job, const Task& task, std::span<const double> point);

Outcome timed_out(double seconds);

/// The variables that a simulator starts with: the worker's, hjmad's and the job's.
class SimulatorEnvironment {
 public:
  SimulatorEnvironment(const Job& job, const WorkerContext& context);

  Environment at(const Values& values) const;

 private:
  Environment base_;
  std::vector<std::pair<std::string, Template>> own_;
};

}  // namespace hjmad::workers
