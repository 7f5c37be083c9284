#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>

namespace hjmad::workers {

/// All descendants of this process. It must be a subreaper with SIGCHLD blocked: then orphans
/// become its children, and no process can leave the tree by setsid or a double fork.
class Tree {
 public:
  explicit Tree(pid_t root) : root_(root) {}

  /// Collects the processes that have ended. True if none is left.
  bool reap();
  /// True if none is left within this time.
  bool wait_for(std::chrono::milliseconds patience);
  /// Sends TERM to all, and KILL to those left after `grace`.
  void end(std::chrono::milliseconds grace);

  /// Whether the signal leaves every process as it is.
  static bool ignores(int signal);

  /// The root's wait status, once it has been collected.
  std::optional<int> status() const { return status_; }

 private:
  pid_t root_;
  std::optional<int> status_;
};

}  // namespace hjmad::workers
