#include "hjmad/transport/neighbours.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>

namespace hjmad {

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
  while (!living_.empty() && ::kill(living_.front().pid, 0) != 0 && errno == ESRCH) {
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
