#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "hjmad/transport/communicator.h"
#include "hjmad/transport/neighbours.h"

namespace hjmad {

/// Notices lost ranks, which MPI may otherwise wait for without end. Each rank sends beats to rank
/// 0, which answers them. A rank that dies is missed sooner, by a neighbour on its host.
///
/// It has a thread of its own, and so needs MPI_THREAD_MULTIPLE.
class Heartbeat {
 public:
  struct Loss {
    int rank = 0;
    bool died = false;  ///< Or else it fell silent, and may yet come back.
    std::string host{};
  };

  struct Options {
    double silence_limit = 0;  ///< In seconds. Rank 0's counts. With 0, no silence is a loss.
    pid_t helper = 0;
    /// Called for a silent neighbour, to end its simulator: another rank takes over the trial, and
    /// its directory.
    std::function<void(const Neighbour&)> fence;
    /// Called if this rank cannot go on, and must end the process. It gets the loss, which for
    /// other ranks than 0 is that of rank 0, or nothing if rank 0 has dismissed this one.
    std::function<void(const std::optional<Loss>&)> end;
  };

  /// Collective.
  Heartbeat(MPI_Comm communicator, Options options);

  // The rest is for rank 0.

  /// Until this is called, a loss ends rank 0, which may be waiting in a collective call.
  void outlast_losses() { outlasts_losses_ = true; }
  /// Gives each loss once.
  std::optional<Loss> next_loss();
  /// Whether the rank is lost or dismissed.
  bool gone(int rank) const { return peers_[rank].gone; }
  /// Has the rank end, whatever it is doing.
  void dismiss(int rank);
  /// The same for all. Silent ranks are killed by their neighbours.
  void dismiss_all();

 private:
  enum class Tag : std::uint8_t { beat, died, fence, dismissed, all_dismissed };

  struct Peer {
    int rank = 0;  ///< Also the content of a message about it, which must outlive the send.
    std::string host;
    std::int64_t last_heard = 0;  ///< In ticks.
    std::atomic<bool> gone = false;
  };

  void run(const std::stop_token& stop);
  void tell(int rank, Tag tag, int about = 0);
  void listen();
  void hear_as_coordinator(int source, Tag tag, int about);
  void hear_as_worker(Tag tag, int about);
  void check_as_coordinator();
  void check_as_worker();
  bool silent(int rank, double seconds) const;
  void lose(int rank, bool died);
  void fence(int rank);
  void kill_fenced();

  Communicator ranks_;
  int rank_;
  Options options_;
  Neighbours neighbours_;
  std::vector<Peer> peers_;
  double tick_seconds_ = 0;
  /// Time is counted in ticks and not by the clock, so that a job that was suspended as a whole
  /// finds nobody missing.
  std::int64_t ticks_ = 0;
  std::vector<int> just_died_;
  std::atomic<bool> outlasts_losses_ = false;

  std::mutex mutex_;  ///< For the next two.
  std::deque<Loss> losses_;
  std::vector<pid_t> fenced_;
  std::jthread thread_;
};

}  // namespace hjmad
