#include "hjmad/transport/heartbeat.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>

namespace hjmad {

Heartbeat::Heartbeat(MPI_Comm communicator, double silence_limit,
                     std::function<void(int)> on_silence)
    : ring_(Communicator::duplicate(communicator)),
      silence_limit_(silence_limit),
      on_silence_(std::move(on_silence)),
      thread_([this](const std::stop_token& stop) { beat(stop); }) {}

void Heartbeat::beat(const std::stop_token& stop) const {
  // Silence is counted in beats and not by the clock, so that a job that was suspended as a whole
  // finds nobody missing.
  constexpr int beats_per_limit = 30;
  const std::chrono::duration<double> period(silence_limit_ / beats_per_limit);
  const int next = (ring_.rank() + 1) % ring_.size();
  const int previous = (ring_.rank() + ring_.size() - 1) % ring_.size();

  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  MPI_Request incoming = MPI_REQUEST_NULL;
  MPI_Irecv(nullptr, 0, MPI_BYTE, previous, 0, ring_.get(), &incoming);
  for (int missed = 0; missed < beats_per_limit; ++missed) {
    never.wait_for(lock, stop, period, [] { return false; });
    if (stop.stop_requested()) {
      MPI_Cancel(&incoming);
      MPI_Wait(&incoming, MPI_STATUS_IGNORE);
      return;
    }
    MPI_Request outgoing = MPI_REQUEST_NULL;
    if (MPI_Isend(nullptr, 0, MPI_BYTE, next, 0, ring_.get(), &outgoing) == MPI_SUCCESS) {
      MPI_Request_free(&outgoing);
    }
    // Open MPI attends to new TCP connections only now and then, hence the many looks.
    for (int look = 0; look < 16; ++look) {
      int heard = 0;
      if (MPI_Test(&incoming, &heard, MPI_STATUS_IGNORE) != MPI_SUCCESS || heard == 0) continue;
      missed = -1;
      MPI_Irecv(nullptr, 0, MPI_BYTE, previous, 0, ring_.get(), &incoming);
    }
  }
  on_silence_(previous);
}

}  // namespace hjmad
