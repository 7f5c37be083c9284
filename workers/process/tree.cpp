#include "workers/process/tree.h"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "workers/disk/files.h"

namespace hjmad::workers {
namespace {

std::vector<pid_t> descendants() {
  std::multimap<pid_t, pid_t> children;
  for (const auto& entry : list_folder("/proc")) {
    const pid_t pid = std::atoi(entry.filename().c_str());
    std::string line;
    if (pid <= 0 || !std::getline(std::ifstream(entry / "stat"), line, '\0')) continue;
    // The line is "pid (name) state parent ...", and the name may hold anything.
    const std::size_t parent = line.rfind(')') + 4;
    if (parent < line.size()) children.emplace(std::atoi(line.c_str() + parent), pid);
  }
  std::vector<pid_t> found{getpid()};
  for (std::size_t i = 0; i < found.size(); ++i) {
    while (const auto child = children.extract(found[i])) found.push_back(child.mapped());
  }
  return {found.begin() + 1, found.end()};
}

/// Whether the signal is in a mask of /proc/PID/status, such as "SigIgn:".
bool is_in_mask(pid_t pid, std::string_view mask, int signal) {
  std::ifstream status("/proc/" + std::to_string(pid) + "/status");
  for (std::string line; std::getline(status, line);) {
    if (!line.starts_with(mask)) continue;
    return (std::strtoull(line.c_str() + mask.size(), nullptr, 16) >> (signal - 1)) % 2 == 1;
  }
  return false;
}

}  // namespace

bool Tree::ignores(int signal) {
  const std::vector<pid_t> all = descendants();
  if (signal == SIGURG) {  // It is ignored by default.
    return std::ranges::none_of(all, [&](pid_t pid) { return is_in_mask(pid, "SigCgt:", signal); });
  }
  return !all.empty() &&
         std::ranges::all_of(all, [&](pid_t pid) { return is_in_mask(pid, "SigIgn:", signal); });
}

bool Tree::reap() {
  for (;;) {
    int status = 0;
    const pid_t pid = waitpid(-1, &status, WNOHANG);
    if (pid <= 0) return pid < 0;
    if (pid == root_ && !status_) status_ = status;
  }
}

bool Tree::wait_for(std::chrono::milliseconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  sigset_t child;
  sigemptyset(&child);
  sigaddset(&child, SIGCHLD);
  while (!reap()) {
    if (std::chrono::steady_clock::now() >= deadline) return false;
    const timespec pause{.tv_sec = 0, .tv_nsec = 20'000'000};
    sigtimedwait(&child, nullptr, &pause);
  }
  return true;
}

void Tree::end(std::chrono::milliseconds grace) {
  if (reap()) return;
  for (const pid_t pid : descendants()) {
    kill(pid, SIGTERM);
    kill(pid, SIGCONT);
  }
  if (wait_for(grace)) return;
  // Again and again, since processes may fork meanwhile. One that is stuck in the kernel, as on a
  // dead file server, is given up after five seconds.
  for (int round = 0; round < 100; ++round) {
    for (const pid_t pid : descendants()) kill(pid, SIGKILL);
    if (wait_for(std::chrono::milliseconds(50))) return;
  }
}

}  // namespace hjmad::workers
