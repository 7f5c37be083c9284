#pragma once

#include <sys/types.h>

#include <atomic>
#include <filesystem>
#include <memory>

#include "workers/process/descriptor.h"
#include "workers/process/process_spec.h"

namespace hjmad {

/// Starts simulators for a worker, one at a time, and ends them when the worker ends, however that
/// happens. The work is done by a helper process in a session of its own.
///
/// Construct it before MPI_Init and before any thread: forking later is unsafe on some fabrics.
class Spawner {
 public:
  Spawner();
  Spawner(const Spawner&) = delete;
  Spawner& operator=(const Spawner&) = delete;
  /// Returns when every process that it started is gone.
  ~Spawner();

  /// Has the folder removed when this process ends, even by SIGKILL.
  void remove_at_exit(const std::filesystem::path& folder) const;

  /// How often INT or a batch system's warning has reached the helper, and so every process of the
  /// job. One that the whole simulator ignores does not count.
  int signal_hits() const { return *signal_hits_; }

  /// The helper's process.
  pid_t helper() const { return helper_; }
  /// Has another worker's helper act as if that worker had ended.
  static void withdraw(pid_t helper);

  /// This process's environment before MPI changed it.
  const workers::Environment& environment() const { return environment_; }
  /// The socket to the helper. See helper.h.
  int socket() const { return socket_.get(); }

 private:
  workers::Environment environment_;
  workers::Descriptor socket_;
  std::shared_ptr<std::atomic<int>> signal_hits_;  ///< In memory that the helper shares.
  pid_t helper_ = 0;
};

}  // namespace hjmad
