#include "hjmad/transport/session.h"

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "hjmad/transport/communicator.h"

namespace hjmad {
namespace {

bool has_terminal() { return std::ifstream("/dev/tty").is_open(); }

}  // namespace

Launch Launch::detect() {
  const auto number = [](const char* name) {
    const char* text = std::getenv(name);
    return text != nullptr ? std::atoi(text) : -1;
  };
  if (const int rank = number("OMPI_COMM_WORLD_RANK"); rank >= 0) return {By::mpirun, rank};
  // A shell from `srun --pty` hands its own rank down to every command. A step started from that
  // shell inherits the terminal's port, but not the terminal.
  if (number("SLURM_PTY_PORT") >= 0 && has_terminal()) return {};
  for (const char* name : {"PMIX_RANK", "PMI_RANK"}) {
    if (const int rank = number(name); rank >= 0) return {By::pmi, rank};
  }
  if (number("SLURM_STEP_NUM_TASKS") > 1) return {By::plain_srun, number("SLURM_PROCID")};
  return {};
}

Session::Session() {
  int level = 0;
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &level));
  threaded_ = level == MPI_THREAD_MULTIPLE;
}

Session::~Session() { MPI_Finalize(); }

bool Session::begun() {
  int begun = 0;
  MPI_Initialized(&begun);
  return begun != 0;
}

void Session::abort(int status) {
  std::fflush(nullptr);
  // hjmad has said why, so Open MPI 4 need not. As a setting, this switch would also hide why
  // MPI_Init fails.
  if (void* quiet = ::dlsym(RTLD_DEFAULT, "orte_execute_quiet")) *static_cast<bool*>(quiet) = true;
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace hjmad
