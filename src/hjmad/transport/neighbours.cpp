#include "hjmad/transport/neighbours.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <string>

namespace hjmad {
namespace {

bool has_ended(pid_t pid) {
  if (::kill(pid, 0) != 0) return errno == ESRCH;
  // Not every launcher collects a dead rank at once. The line is "pid (name) state ...".
  std::string line;
  std::getline(std::ifstream("/proc/" + std::to_string(pid) + "/stat"), line, '\0');
  const std::size_t name_end = line.rfind(')');
  return name_end != std::string::npos && line.compare(name_end, 3, ") Z") == 0;
}

}  // namespace

Neighbours::Neighbours(const Communicator& ranks, pid_t helper) {
  struct Entry {
    Neighbour neighbour;
    ino_t pid_space;  // Ranks in containers may share a host, and not see each other's processes.
  };
  struct stat space {};
  ::stat("/proc/self/ns/pid", &space);
  const Entry own{{ranks.rank(), ::getpid(), helper}, space.st_ino};

  const Communicator host = ranks.on_this_host();
  std::vector<Entry> entries(static_cast<std::size_t>(host.size()));
  check_mpi(
      MPI_Allgather(&own, sizeof own, MPI_BYTE, entries.data(), sizeof own, MPI_BYTE, host.get()));
  for (int step = 1; step < host.size(); ++step) {
    const Entry& entry = entries[(host.rank() + step) % host.size()];
    if (entry.pid_space == own.pid_space) living_.push_back(entry.neighbour);
  }
}

std::vector<int> Neighbours::newly_dead() {
  std::vector<int> dead;
  while (!living_.empty() && has_ended(living_.front().pid)) {
    dead.push_back(living_.front().rank);
    living_.erase(living_.begin());
  }
  return dead;
}

std::optional<Neighbour> Neighbours::find(int rank) const {
  const auto found = std::ranges::find(living_, rank, &Neighbour::rank);
  return found != living_.end() ? std::optional(*found) : std::nullopt;
}

}  // namespace hjmad
