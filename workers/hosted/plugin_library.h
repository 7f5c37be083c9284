#pragma once

#include <string>
#include <vector>

#include "hjmad/plugin.h"
#include "workers/simulator/objective.h"

namespace hjmad::workers {

/// The job's plugin, loaded into this process for good.
class PluginLibrary : public Objective {
 public:
  /// Throws ObjectiveError. The job must outlive it.
  PluginLibrary(const Job& job, const WorkerContext& context);
  PluginLibrary(const PluginLibrary&) = delete;
  PluginLibrary& operator=(const PluginLibrary&) = delete;
  ~PluginLibrary() override;

  Outcome evaluate(const Trial& trial) override;

 private:
  std::string explain(const char* function, int status);

  const Job& job_;
  std::string job_dir_;
  std::vector<const char*> names_;
  HjmadContext context_{};
  decltype(&hjmad_evaluate) evaluate_ = nullptr;
  decltype(&hjmad_close) close_ = nullptr;
};

}  // namespace hjmad::workers
