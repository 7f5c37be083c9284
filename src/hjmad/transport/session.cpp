#include "hjmad/transport/session.h"

#include <cstdio>
#include <cstdlib>

#include "hjmad/transport/communicator.h"

namespace hjmad {

std::optional<int> launcher_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return std::atoi(rank);
  }
  return std::nullopt;
}

Session::Session() {
  // Silences MPI_Abort: hjmad has said why by then.
  ::setenv("OMPI_MCA_orte_execute_quiet", "1", 0);
  int level = 0;
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &level));
  threaded_ = level == MPI_THREAD_MULTIPLE;
}

Session::~Session() { MPI_Finalize(); }

void Session::abort(int status) {
  std::fflush(nullptr);
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace hjmad
