#pragma once

#include <list>
#include <optional>
#include <string>

#include "hjmad/transport/communicator.h"
#include "hjmad/transport/messages.h"

namespace hjmad {

/// Messages between ranks. MPI's blocking calls spin on a core, which the simulators need, so a
/// channel never blocks in them: it looks for a message, and naps.
class Channel {
 public:
  struct Received {
    int source;
    Message message;
  };

  /// Collective. Works on a duplicate, and so never sees the caller's own messages.
  explicit Channel(MPI_Comm communicator) : communicator_(Communicator::duplicate(communicator)) {}
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  const Communicator& communicator() const { return communicator_; }

  /// Returns at once.
  void send(int rank, const Message& message);

  /// Waits up to `timeout` seconds. Naps are a small share of `typical_seconds`, the time that an
  /// evaluation takes, or of the time waited so far.
  std::optional<Received> receive(double timeout, double typical_seconds);
  /// Waits for as long as it takes.
  Received await(double typical_seconds);

  /// From now on, an error of MPI is not thrown: it means a lost rank, which a Heartbeat reports.
  void outlast_losses() { outlasts_losses_ = true; }
  /// Gives up the messages that are on their way to and from a lost rank.
  void forget(int rank);

 private:
  struct Transfer {
    int rank;
    std::string bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  bool succeeded(int code) const;
  void begin_receiving();
  std::optional<Received> poll();

  Communicator communicator_;
  bool outlasts_losses_ = false;
  std::list<Transfer> outgoing_;
  std::list<Transfer> incoming_;
  std::list<Transfer> forgotten_;  ///< MPI may still use their bytes.
  double quiet_seconds_ = 0;       ///< Since the last message.
};

}  // namespace hjmad
