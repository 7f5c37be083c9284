#include "hjmad/transport/channel.h"

#include <algorithm>
#include <chrono>
#include <exception>
#include <thread>

namespace hjmad {
namespace {

using Seconds = std::chrono::duration<double>;

// A shorter wait only looks again. It does not yield: on a busy host, that costs a time slice.
constexpr double shortest_nap = 20e-6;
constexpr double longest_nap = 5e-3;

void nap(double quiet_seconds, double typical_seconds, double at_most) {
  const double seconds = std::max(quiet_seconds / 8, typical_seconds / 128);
  if (seconds < shortest_nap) return;
  std::this_thread::sleep_for(Seconds(std::min({seconds, longest_nap, at_most})));
}

}  // namespace

Channel::~Channel() {
  // After an error, nobody may be left to take the messages.
  if (std::uncaught_exceptions() > 0) return;
  for (Outgoing& outgoing : outgoing_) MPI_Wait(&outgoing.request, MPI_STATUS_IGNORE);
}

void Channel::send(int rank, const Message& message) {
  Outgoing& outgoing = outgoing_.emplace_back(Outgoing{encode(message)});
  check_mpi(MPI_Isend(outgoing.bytes.data(), static_cast<int>(outgoing.bytes.size()), MPI_BYTE,
                      rank, 0, communicator_.get(), &outgoing.request));
  quiet_seconds_ = 0;
}

std::optional<Channel::Received> Channel::poll() {
  for (int done = 1; done != 0 && !outgoing_.empty();) {
    check_mpi(MPI_Test(&outgoing_.front().request, &done, MPI_STATUS_IGNORE));
    if (done != 0) outgoing_.pop_front();
  }

  int found = 0;
  MPI_Message handle = MPI_MESSAGE_NULL;
  MPI_Status status;
  // Open MPI takes messages in only after it has looked, so one look would cost a whole nap.
  for (int look = 0; look < 2 && found == 0; ++look) {
    check_mpi(MPI_Improbe(MPI_ANY_SOURCE, 0, communicator_.get(), &found, &handle, &status));
  }
  if (found == 0) return std::nullopt;

  int size = 0;
  check_mpi(MPI_Get_count(&status, MPI_BYTE, &size));
  std::string bytes(static_cast<std::size_t>(size), '\0');
  check_mpi(MPI_Mrecv(bytes.data(), size, MPI_BYTE, &handle, MPI_STATUS_IGNORE));
  quiet_seconds_ = 0;
  return Received{status.MPI_SOURCE, decode(bytes)};
}

std::optional<Channel::Received> Channel::receive(double timeout, double typical_seconds) {
  const auto start = std::chrono::steady_clock::now();
  while (true) {
    if (auto received = poll()) return received;
    const double waited = Seconds(std::chrono::steady_clock::now() - start).count();
    if (waited >= timeout) {
      quiet_seconds_ += waited;
      return std::nullopt;
    }
    nap(quiet_seconds_ + waited, typical_seconds, timeout - waited);
  }
}

Channel::Received Channel::await(double typical_seconds) {
  while (true) {
    if (auto received = receive(3600, typical_seconds)) return std::move(*received);
  }
}

}  // namespace hjmad
