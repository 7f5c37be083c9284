#include "drivers/cli/mpirun_guard.h"

#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <vector>

#include "drivers/cli/processes.h"
#include "drivers/cli/relay.h"

namespace hjmad::cli {
namespace {

[[noreturn]] void keep_guard(pid_t rank, pid_t mpirun) {
  ::setsid();  // mpirun signals a rank's whole group.
  ::prctl(PR_SET_NAME, "hj-guard");
  for (int descriptor = 0; descriptor < 1024; ++descriptor) ::close(descriptor);
  while (::getppid() == rank || !ranks_of(mpirun).empty()) ::poll(nullptr, 0, 500);
  for (int tenths = 0; tenths < 100; ++tenths) {
    if (program_of(mpirun).empty()) ::_exit(0);
    ::poll(nullptr, 0, 100);
  }
  // Its ssh or srun to the lost host would stay behind too. They go last: Open MPI 5 would answer
  // their end with status 0, whether or not the run has finished.
  const std::vector<pid_t> children = children_of(mpirun);
  ::kill(mpirun, SIGKILL);
  for (const pid_t child : children) ::kill(child, SIGTERM);
  ::_exit(0);
}

}  // namespace

MpirunGuard::MpirunGuard(const Launch& launch) {
  const pid_t rank = ::getpid();
  const pid_t parent = ::getppid();
  if (relaunched() || !launch.first_of_several_hosts ||
      !may_await_a_lost_host(program_of(parent))) {
    return;
  }
  guard_ = ::fork();
  if (guard_ == 0) keep_guard(rank, parent);
}

MpirunGuard::~MpirunGuard() {
  if (guard_ <= 0) return;
  ::kill(guard_, SIGKILL);
  ::waitpid(guard_, nullptr, 0);
}

}  // namespace hjmad::cli
