#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <thread>

#include "hjmad/store/holder.h"

namespace hjmad {

/// What another process can ask of a run's coordinator.
enum class StopRequest : std::uint8_t {
  none,
  stop,        ///< `hjmad stop`: let the evaluations in flight end.
  stop_now,    ///< `hjmad stop --now`: abandon them.
  interrupt,   ///< Like `stop`, for a launcher that got Ctrl-C.
  abandon,     ///< Like `stop_now`, for a launcher that got TERM or a second Ctrl-C.
  time_limit,  ///< For a launcher that got USR1.
};

/// Makes this process the one coordinator of a run.
///
/// It needs neither flock nor an atomic create. A contender writes a lock file of its own, and has
/// the lock if it then sees no other. A holder on this host is judged by its process, and one
/// elsewhere by its heartbeat: it touches its file every second. An error of the file system is
/// waited out, and never taken for a missing lock.
class RunLock {
 public:
  /// Removes dead holders' locks. Throws InputError, naming the holder, if one is alive.
  explicit RunLock(const std::filesystem::path& directory);
  RunLock(const RunLock&) = delete;
  RunLock& operator=(const RunLock&) = delete;
  ~RunLock();

  /// Throws StoreError if the lock is gone: this process stalled and was taken for dead, or the
  /// directory was moved.
  void verify() const;
  /// The same, from what the heartbeat last saw. Costs nothing.
  void verify_cached() const;

  StopRequest stop_request() const { return stop_request_; }

 private:
  void beat(const std::stop_token& stop);

  Holder self_;
  std::atomic<bool> lost_ = false;
  std::atomic<StopRequest> stop_request_ = StopRequest::none;
  std::jthread heart_;
};

/// The coordinator that is running, if any. Does not wait: one on another host counts as alive for
/// a minute after its last heartbeat.
std::optional<Holder> live_holder(const std::filesystem::path& directory);

/// Throws what RunLock would, and takes no lock.
void require_unlocked(const std::filesystem::path& directory);

/// The holder sees the request within a second. A later coordinator of the run never does.
void request_stop(const Holder& holder, StopRequest request);

}  // namespace hjmad
