#pragma once

#include <memory>

#include "workers/directory/inputs.h"
#include "workers/directory/output_guard.h"
#include "workers/directory/work_directory.h"
#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// Runs a simulator in fresh directories, retries it, and explains its failures.
class Simulation : public Objective {
 public:
  /// The job must outlive it.
  Simulation(const Job& job, const WorkerContext& context, std::unique_ptr<Simulator> simulator);

  Outcome evaluate(const Task& task) override;

 private:
  Outcome run_all(const Attempt& attempt, std::string& description);
  Outcome run(const Attempt& attempt, std::string& description);

  const Job& job_;
  CaseJobs parts_;
  std::ostream* transcript_;
  std::unique_ptr<Simulator> simulator_;
  Inputs inputs_;
  WorkDirectories directories_;
  OutputGuard guard_;
  EvidenceLog evidence_;
};

}  // namespace hjmad::workers
