#include "drivers/cli/mpirun_guard.h"

#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace hjmad::cli {
namespace {

std::string ompi_variable(const std::string& name) {
  const char* value = std::getenv(("OMPI_" + name).c_str());
  return value != nullptr ? value : "";
}

/// Empty once the process has ended.
std::string program_of(pid_t pid) {
  std::error_code gone;
  return std::filesystem::read_symlink(fmt::format("/proc/{}/exe", pid), gone).filename();
}

[[noreturn]] void keep_guard(pid_t rank, pid_t mpirun) {
  ::setsid();  // mpirun signals a rank's whole group.
  ::prctl(PR_SET_NAME, "hj-guard");
  for (int descriptor = 0; descriptor < 1024; ++descriptor) ::close(descriptor);
  while (::getppid() == rank) ::poll(nullptr, 0, 500);
  for (int tenths = 0; tenths < 100; ++tenths) {
    if (program_of(mpirun).empty()) ::_exit(0);
    ::poll(nullptr, 0, 100);
  }
  // Its ssh or srun to the lost host would stay behind too.
  std::ifstream children(fmt::format("/proc/{0}/task/{0}/children", mpirun));
  for (pid_t child = 0; children >> child;) ::kill(child, SIGTERM);
  ::kill(mpirun, SIGKILL);
  ::_exit(0);
}

}  // namespace

MpirunGuard::MpirunGuard() {
  const pid_t rank = ::getpid();
  const pid_t parent = ::getppid();
  const std::string program = program_of(parent);
  if ((program != "orterun" && program != "mpirun") ||
      ompi_variable("COMM_WORLD_LOCAL_RANK") != "0" ||
      ompi_variable("COMM_WORLD_LOCAL_SIZE") == ompi_variable("COMM_WORLD_SIZE")) {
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
