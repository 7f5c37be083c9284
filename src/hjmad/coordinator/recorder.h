#pragma once

#include "hjmad/coordinator/coordinator.h"
#include "hjmad/coordinator/supervisor.h"
#include "hjmad/store/run_store.h"

namespace hjmad {

/// Keeps one segment of a run in its directory, and passes on the requests to stop that are left
/// there.
class Recorder : public Supervisor {
 public:
  /// Writes the segment's first checkpoint. `run.search` is ignored in favour of `search`.
  Recorder(RunStore& store, Run run, const Search& search, int workers);

  void record(const Sample& sample) override;
  void record_case(const FinishedCase& finished) override;
  void note(const Incident& incident) override;
  void commit() override { store_.flush(); }
  void offer_checkpoint(const Search& search, double elapsed) override;
  std::optional<StopOrder> order() override;

  /// Writes the last checkpoint, and returns what it holds.
  Run finish(const Search& search, const Coordinator::Ending& ending);

 private:
  Run snapshot(const Search& search, double elapsed) const;

  RunStore& store_;
  Run outline_;
  bool any_recorded_ = false;
  bool checkpoint_behind_ = false;
};

std::optional<StopOrder> order_for(StopRequest request);

}  // namespace hjmad
