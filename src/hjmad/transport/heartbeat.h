#pragma once

#include <functional>
#include <thread>

#include "hjmad/transport/communicator.h"

namespace hjmad {

/// Notices a lost host, which MPI may otherwise wait for without end. The ranks form a ring: each
/// sends a beat to the next, and listens for the one before. Needs MPI_THREAD_MULTIPLE.
class Heartbeat {
 public:
  /// Collective. `on_silence` is called on another thread, with the rank that has not been heard
  /// for `silence_limit` seconds.
  Heartbeat(MPI_Comm communicator, double silence_limit, std::function<void(int)> on_silence);

 private:
  void beat(const std::stop_token& stop) const;

  Communicator ring_;
  double silence_limit_;
  std::function<void(int)> on_silence_;
  std::jthread thread_;
};

}  // namespace hjmad
