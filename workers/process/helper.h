#pragma once

#include <atomic>

namespace hjmad::workers {

/// The life of the spawner's helper process, which serves these frames until the socket closes:
///
///     start ...    A ProcessSpec, with stdout, stderr and perhaps a channel as descriptors.
///     Answers
///                  "error ERRNO", or "started PID" and later "exited STATUS". By then, nothing is
///                  left of the process's tree.
///     stop         Ends the process, if it still runs.
///     remove PATH  A folder to remove at the end.
///
/// It counts Spawner::signal_hits() in `signal_hits`.
[[noreturn]] void run_helper(int socket, std::atomic<int>& signal_hits) noexcept;

/// Ends the helper as the closing of its socket does. No batch system sends it.
int withdrawal_signal();

}  // namespace hjmad::workers
