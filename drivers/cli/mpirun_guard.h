#pragma once

#include <sys/types.h>

#include "hjmad/launch/launch.h"

namespace hjmad::cli {

/// When a host is lost, Open MPI's mpirun waits for it without end. So where the user's own mpirun
/// has several hosts, one rank beside it leaves a process behind, which ends an mpirun that
/// outlasts its ranks.
class MpirunGuard {
 public:
  /// Forks, and so comes before MPI_Init.
  explicit MpirunGuard(const Launch& launch);
  MpirunGuard(const MpirunGuard&) = delete;
  MpirunGuard& operator=(const MpirunGuard&) = delete;
  ~MpirunGuard();

 private:
  pid_t guard_ = -1;
};

}  // namespace hjmad::cli
