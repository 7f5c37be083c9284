#pragma once

#include <chrono>
#include <optional>

#include "hjmad/problem/sample.h"
#include "workers/process/output_log.h"
#include "workers/process/spawner.h"

namespace hjmad::workers {

using Deadline = std::chrono::steady_clock::time_point;

/// So many seconds from now, or never.
Deadline deadline_in(std::optional<double> seconds);

/// How a process ended.
struct Exit {
  int start_error = 0;  ///< The errno, if it never started.
  int code = 0;
  int signal = 0;

  bool clean() const { return start_error == 0 && code == 0 && signal == 0; }
  /// The failed outcome that says so.
  Outcome failure(const std::string& name) const;
};

/// A process that the spawner runs, with everything that it starts. Its stdin is /dev/null.
class Process {
 public:
  Process(const Spawner& spawner, const ProcessSpec& program);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// Collects output until a frame arrives on the channel, the process ends or the deadline passes.
  std::optional<Frame> wait(Deadline deadline, Output& output);
  /// Ends the process, and collects its last output.
  void stop(Output& output);

  void send(const Frame& frame) const { send_frame(channel_.get(), frame); }
  void close_channel() { channel_ = Descriptor(); }

  /// Empty while it runs.
  const std::optional<Exit>& exit() const { return exit_; }

 private:
  void hear_helper();
  void drain(Output& output);

  int helper_;
  Descriptor out_;
  Descriptor err_;
  Descriptor channel_;
  pid_t pid_ = 0;
  std::optional<Exit> exit_;
};

}  // namespace hjmad::workers
