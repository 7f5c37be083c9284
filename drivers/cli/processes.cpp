#include "drivers/cli/processes.h"

#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

namespace hjmad::cli {

std::filesystem::path program_of(pid_t pid) {
  std::error_code gone;
  return std::filesystem::read_symlink(fmt::format("/proc/{}/exe", pid), gone);
}

std::vector<pid_t> children_of(pid_t pid) {
  std::vector<pid_t> found;
  std::error_code gone;
  for (std::filesystem::directory_iterator task(fmt::format("/proc/{}/task", pid), gone), end;
       task != end; task.increment(gone)) {
    std::ifstream children(task->path() / "children");
    for (pid_t child = 0; children >> child;) found.push_back(child);
  }
  return found;
}

std::vector<pid_t> ranks_of(pid_t launcher) {
  const std::filesystem::path own = program_of(::getpid());
  std::vector<pid_t> ranks = children_of(launcher);
  std::erase_if(ranks, [&](pid_t child) { return program_of(child) != own; });
  return ranks;
}

void die_with(pid_t parent) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) ::raise(SIGKILL);
}

void end_launcher(pid_t launcher) {
  const auto ends_soon = [&] {
    constexpr int looks = 100;
    for (int look = 0; look < looks && !program_of(launcher).empty(); ++look)
      ::poll(nullptr, 0, 20);
    return program_of(launcher).empty();
  };
  for (const pid_t child : children_of(launcher)) ::kill(child, SIGTERM);
  if (ends_soon()) return;
  ::kill(launcher, SIGTERM);
  if (ends_soon()) return;
  for (const pid_t rank : ranks_of(launcher)) ::kill(rank, SIGKILL);
  ::kill(launcher, SIGKILL);
}

}  // namespace hjmad::cli
