#pragma once

#include <memory>
#include <string>

#include "workers/process/process.h"
#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// A simulator that lives in one process from evaluation to evaluation. After a crash or a
/// time-out, a new process takes its place. It speaks these frames on its channel:
///
///     to it:    the setup, once
///     from it:  "ready", or "failed" MESSAGE
///     to it:    DIRECTORY ID SEED CASE, the text of each placeholder, and then what is wanted of
///               it if that has changed: "wanted" [KIND NAME POSITIONS]...
///     from it:  "ok" NUMBERS [PLACE VALUES POSITIONS]..., or "failed" MESSAGE
///
/// That is a Reply, with blanks between the numbers of a field. The PLACE of an output is = and its
/// name. It ends when the channel closes.
class Host : public Simulator {
 public:
  /// Throws ObjectiveError if the process does not get ready. The job must outlive it.
  Host(const Job& job, const WorkerContext& context, std::string description, ProcessSpec program,
       Frame setup);
  ~Host() override;

  std::string describe(const Attempt& attempt) const override;
  Outcome run(const Attempt& attempt) override;

 private:
  /// These give a failure if the process gives no good answer.
  std::optional<Outcome> start(Output& output);
  std::optional<Outcome> ask(Frame& frame, std::optional<double> timeout, Output& output);

  const Job& job_;
  const Spawner& spawner_;
  std::string description_;
  ProcessSpec program_;
  Frame setup_;
  std::unique_ptr<Process> process_;
  std::shared_ptr<const Job> part_;  ///< What the process knows to be wanted.
};

}  // namespace hjmad::workers
