#pragma once

#include <sys/types.h>

namespace hjmad::cli {

/// When a host is lost, mpirun 4.1 ends the ranks that it can reach, and then waits for that host
/// without end. So in a run on several hosts, one rank beside mpirun leaves a process behind, which
/// ends an mpirun that outlasts that rank's violent death.
class MpirunGuard {
 public:
  /// Forks, and so comes before MPI_Init.
  MpirunGuard();
  MpirunGuard(const MpirunGuard&) = delete;
  MpirunGuard& operator=(const MpirunGuard&) = delete;
  ~MpirunGuard();

 private:
  pid_t guard_ = -1;
};

}  // namespace hjmad::cli
