#pragma once

#include <cstdint>

namespace hjmad {

/// How this process was started.
struct Launch {
  enum class By : std::uint8_t {
    user,        ///< Perhaps from a shell that srun started.
    mpirun,      ///< Open MPI's.
    pmi,         ///< Another launcher that MPI can use, such as srun --mpi=pmix.
    plain_srun,  ///< As one of several tasks that have no way to find each other.
  };

  By by = By::user;
  int rank = 0;

  static Launch detect();
  bool has_ranks() const { return by == By::mpirun || by == By::pmi; }
};

/// MPI, from MPI_Init to MPI_Finalize.
class Session {
 public:
  Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Whether several threads may call MPI.
  bool threaded() const { return threaded_; }

  /// Whether this process has, or has had, a session.
  static bool begun();

  /// Ends all ranks at once. mpirun then exits with `status`, and prints no banner.
  [[noreturn]] static void abort(int status);

 private:
  bool threaded_ = false;
};

}  // namespace hjmad
