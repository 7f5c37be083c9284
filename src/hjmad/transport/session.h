#pragma once

#include <optional>

namespace hjmad {

/// The rank that mpirun or srun gave this process, if one of them started it.
std::optional<int> launcher_rank();

/// MPI, from MPI_Init to MPI_Finalize.
class Session {
 public:
  Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Whether several threads may call MPI.
  bool threaded() const { return threaded_; }

  /// Ends all ranks at once. mpirun then exits with `status`, and prints no banner.
  [[noreturn]] static void abort(int status);

 private:
  bool threaded_ = false;
};

}  // namespace hjmad
