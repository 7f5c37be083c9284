#pragma once

#include <span>
#include <string>
#include <vector>

#include "hjmad/job/cases.h"
#include "hjmad/plugin.h"
#include "workers/hosted/reply.h"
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

  Outcome evaluate(const Task& task) override;
  /// The same, unjudged, for a process that does not have the job's data.
  /// It takes the point from the text of each placeholder.
  Reply call(const Task& task, std::span<const std::string> texts);

 private:
  struct Context : HjmadContext {
    Reply reply;
  };

  static void observe(HjmadContext* context, int observation, int count, const double* values,
                      const double* positions);
  static void output(HjmadContext* context, const char* name, int count, const double* values,
                     const double* positions);
  std::string explain(const char* function, int status);

  const Job& job_;
  CaseJobs parts_;
  std::string job_dir_;
  std::vector<const char*> names_;
  Context context_{};
  std::vector<double>
      results_;  ///< With room for more than the job expects, so that those can be counted.
  std::ptrdiff_t expected_ = 0;  ///< How many of them count even if the plugin leaves them unset.
  decltype(&hjmad_evaluate) evaluate_ = nullptr;
  decltype(&hjmad_close) close_ = nullptr;
};

}  // namespace hjmad::workers
