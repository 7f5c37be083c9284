#pragma once

#include <cstdint>
#include <vector>

#include "hjmad/coordinator/workers.h"
#include "hjmad/transport/channel.h"
#include "hjmad/transport/heartbeat.h"

namespace hjmad {

/// The ranks after rank 0, in groups of `ranks_per_worker`. The first of a group speaks for it, and
/// a group is lost with any of its ranks. Without a heartbeat, no loss is noticed.
class MpiWorkers final : public Workers {
 public:
  MpiWorkers(Channel& channel, int ranks_per_worker, Heartbeat* heartbeat = nullptr);

  int size() const override { return static_cast<int>(sent_.size()); }
  bool lost(int worker) const override { return lost_[worker]; }
  void send(int worker, const Work& work) override;
  std::optional<Answer> receive(double timeout) override;

  /// Tells the ranks to finish, and waits up to `patience` seconds until each has said Finish in
  /// turn, or is lost. Returns whether all have, so that MPI can be finalised.
  bool release(double patience);

 private:
  /// Of a worker's last work.
  struct Sent {
    std::vector<std::int64_t> ids;
    bool announced = false;  ///< Whether its ranks say Begun.
  };

  int worker_of(int rank) const { return (rank - 1) / ranks_per_worker_; }
  bool gone(int rank) const { return heartbeat_ != nullptr && heartbeat_->gone(rank); }
  std::optional<Answer> next_loss();

  Channel& channel_;
  int ranks_per_worker_;
  Heartbeat* heartbeat_;
  std::vector<Sent> sent_;
  std::vector<bool> lost_;
  std::vector<std::int64_t> begun_;  ///< By rank.
  double typical_seconds_ = 0;
};

}  // namespace hjmad
