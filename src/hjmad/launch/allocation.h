#pragma once

#include <array>
#include <csignal>
#include <cstdint>
#include <optional>
#include <string>

#include "hjmad/launch/variables.h"

namespace hjmad {

/// By these, batch systems warn that a job's time is running out.
inline constexpr std::array warning_signals{SIGUSR1, SIGUSR2, SIGXCPU, SIGURG};

/// What a batch system has given to the job that this process belongs to.
struct Allocation {
  enum class System : std::uint8_t { none, slurm, pbs, lsf, grid_engine };

  System system = System::none;
  std::optional<int> slots{};  ///< How many ranks it has room for, if it says.
  int hosts = 0;               ///< 0 unless it lists them, which Slurm's is not asked to.

  /// Reads the host file that the variables name.
  static Allocation of(const Variables& variables);

  bool may_span_hosts() const { return system != System::none && hosts != 1; }
};

/// For a rank: a warning if its launcher does not know the batch system, and has put more ranks on
/// one host than the allocation has room for there.
std::optional<std::string> crowding_warning(const Variables& variables, int ranks);

}  // namespace hjmad
