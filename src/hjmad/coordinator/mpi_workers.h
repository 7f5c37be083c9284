#pragma once

#include "hjmad/coordinator/workers.h"
#include "hjmad/transport/channel.h"

namespace hjmad {

/// The ranks after rank 0, in groups of `ranks_per_worker`. The first of a group speaks for it.
class MpiWorkers final : public Workers {
 public:
  MpiWorkers(Channel& channel, int ranks_per_worker)
      : channel_(channel), ranks_per_worker_(ranks_per_worker) {}

  int size() const override { return (channel_.communicator().size() - 1) / ranks_per_worker_; }

  void send(int worker, const Work& work) override {
    typical_seconds_ = work.typical_seconds;
    channel_.send(1 + worker * ranks_per_worker_, work);
  }

  std::optional<Answer> receive(double timeout) override {
    auto received = channel_.receive(timeout, typical_seconds_);
    if (!received) return std::nullopt;
    return Answer{(received->source - 1) / ranks_per_worker_,
                  std::get<Reply>(std::move(received->message))};
  }

 private:
  Channel& channel_;
  int ranks_per_worker_;
  double typical_seconds_ = 0;
};

}  // namespace hjmad
