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
  for (Transfer& outgoing : outgoing_) MPI_Wait(&outgoing.request, MPI_STATUS_IGNORE);
}

bool Channel::succeeded(int code) const {
  if (!outlasts_losses_) check_mpi(code);
  return code == MPI_SUCCESS;
}

void Channel::send(int rank, const Message& message) {
  Transfer& outgoing = outgoing_.emplace_back(Transfer{rank, encode(message)});
  if (!succeeded(MPI_Isend(outgoing.bytes.data(), static_cast<int>(outgoing.bytes.size()), MPI_BYTE,
                           rank, 0, communicator_.get(), &outgoing.request))) {
    outgoing_.pop_back();
  }
  quiet_seconds_ = 0;
}

void Channel::forget(int rank) {
  for (std::list<Transfer>* transfers : {&outgoing_, &incoming_}) {
    for (auto next = transfers->begin(); next != transfers->end();) {
      const auto transfer = next++;
      if (transfer->rank == rank) forgotten_.splice(forgotten_.end(), *transfers, transfer);
    }
  }
}

/// A long message comes in parts, and its sender may be lost between them. So nothing waits for it.
void Channel::begin_receiving() {
  int found = 0;
  MPI_Message handle = MPI_MESSAGE_NULL;
  MPI_Status status;
  // Open MPI takes messages in only after it has looked, so one look would cost a whole nap.
  for (int look = 0; look < 2 && found == 0; ++look) {
    if (!succeeded(MPI_Improbe(MPI_ANY_SOURCE, 0, communicator_.get(), &found, &handle, &status))) {
      found = 0;
    }
  }
  if (found == 0) return;

  int size = 0;
  check_mpi(MPI_Get_count(&status, MPI_BYTE, &size));
  Transfer& incoming = incoming_.emplace_back(
      Transfer{status.MPI_SOURCE, std::string(static_cast<std::size_t>(size), '\0')});
  if (!succeeded(MPI_Imrecv(incoming.bytes.data(), size, MPI_BYTE, &handle, &incoming.request))) {
    incoming_.pop_back();
  }
  quiet_seconds_ = 0;
}

std::optional<Channel::Received> Channel::poll() {
  while (!outgoing_.empty()) {
    int done = 0;
    if (succeeded(MPI_Test(&outgoing_.front().request, &done, MPI_STATUS_IGNORE)) && done == 0)
      break;
    outgoing_.pop_front();
  }

  begin_receiving();
  for (auto incoming = incoming_.begin(); incoming != incoming_.end(); ++incoming) {
    const int source = incoming->rank;
    if (std::ranges::find(incoming_, source, &Transfer::rank) != incoming) continue;  // In order.
    int done = 0;
    if (!succeeded(MPI_Test(&incoming->request, &done, MPI_STATUS_IGNORE))) {
      forget(source);
      break;
    }
    if (done == 0) continue;
    const std::string bytes = std::move(incoming->bytes);
    incoming_.erase(incoming);
    return Received{source, decode(bytes)};
  }
  return std::nullopt;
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
    const bool in_transfer = !incoming_.empty() || !outgoing_.empty();
    nap(quiet_seconds_ + waited, in_transfer ? 0 : typical_seconds, timeout - waited);
  }
}

Channel::Received Channel::await(double typical_seconds) {
  while (true) {
    if (auto received = receive(3600, typical_seconds)) return std::move(*received);
  }
}

}  // namespace hjmad
