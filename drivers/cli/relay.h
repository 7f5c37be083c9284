#pragma once

// Launchers that outlast a lost rank also lose the exit status, or never end. So the ranks that
// hjmad starts itself tell it how the run stands, by notices within their output.

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "workers/process/descriptor.h"

namespace hjmad::cli {

enum class Notice : std::uint8_t {
  ready,     ///< MPI has started, and losses are noticed from now on.
  status,    ///< The run has stopped, with this exit status.
  closed,    ///< Every rank is about to end in good order.
  broken,    ///< The run is over, and some rank cannot end in good order.
  orphaned,  ///< A worker has lost the coordinator.
};

/// The variable that makes a rank give notices. It holds the launcher's process id.
inline constexpr const char* launcher_pid_variable = "HJMAD_MPIRUN_PID";

/// Whether this process is a rank that hjmad started.
bool relaunched();

/// Does nothing unless relaunched().
void give_notice(Notice notice, int number = 0);

/// Passes a launcher's stdout and stderr on to ours, and takes the notices out. What a launcher
/// says of a `broken` end is dropped: hjmad has said why, and it is no error of the user's.
class Relay {
 public:
  Relay();

  /// For the launcher's process, after the fork.
  void redirect() const;
  /// Waits up to that long for output. Returns whether there was any.
  bool pump(int milliseconds);

  /// The number of the last such notice.
  std::optional<int> heard(Notice notice) const {
    return heard_.at(static_cast<std::size_t>(notice));
  }
  /// Whether all that the coordinator wrote before a `broken` end has come.
  bool broken() const { return broken_notices_ >= std::ssize(streams_); }

 private:
  struct Stream {
    int target = -1;
    workers::Descriptor read_end{};
    workers::Descriptor write_end{};
    std::string pending{};
    bool muted = false;
  };

  void sift(Stream& stream);

  std::array<Stream, 2> streams_;
  std::array<std::optional<int>, static_cast<std::size_t>(Notice::orphaned) + 1> heard_;
  int broken_notices_ = 0;
};

}  // namespace hjmad::cli
