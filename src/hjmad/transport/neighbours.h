#pragma once

#include <sys/types.h>

#include <optional>
#include <vector>

#include "hjmad/transport/communicator.h"

namespace hjmad {

/// A rank whose process this one can see.
struct Neighbour {
  int rank = 0;
  pid_t pid = 0;
  pid_t helper = 0;  ///< The process that runs its simulators.
};

/// The other ranks on this host.
class Neighbours {
 public:
  /// Collective. `helper` is this rank's.
  Neighbours(const Communicator& ranks, pid_t helper);

  /// The ranks that have died since the last call. Each rank watches the next one that lives, so
  /// a death is found as long as the host has any rank left.
  std::vector<int> newly_dead();

  std::optional<Neighbour> find(int rank) const;

 private:
  std::vector<Neighbour> living_;  ///< From the next rank on, around the host.
};

}  // namespace hjmad
