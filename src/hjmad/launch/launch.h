#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "hjmad/launch/mpi_library.h"
#include "hjmad/launch/variables.h"

namespace hjmad {

/// How this process was started.
struct Launch {
  enum class By : std::uint8_t {
    user,        ///< Perhaps from a shell that srun started.
    open_mpi_4,  ///< Its mpirun, or an earlier one.
    open_mpi_5,
    hydra,       ///< The mpiexec of MPICH and its relatives.
    pmix,        ///< Another launcher with that interface, such as srun --mpi=pmix.
    pmi,         ///< The same for srun --mpi=pmi2.
    plain_srun,  ///< As one of several tasks that have no way to find each other.
  };

  By by = By::user;
  int rank = 0;
  std::optional<int> size{};  ///< How many ranks the launcher says that it started.
  bool by_srun = false;
  bool recovers = false;  ///< By mpirun --enable-recovery, which heeds no abort and no exit status.
  bool first_of_several_hosts =
      false;  ///< Open MPI's first rank on this host, which is not the only one.

  static Launch detect();
  static Launch of(const Variables& variables, bool has_terminal);

  bool has_ranks() const { return by != By::user; }
  /// Whether MPI_Abort ends every rank, and gives the launcher its exit status.
  bool heeds_abort() const;
  /// Whether the launcher prints a banner for an exit status, and none for MPI_Abort.
  bool prefers_abort() const { return by == By::open_mpi_4 && !recovers; }

  /// Throws InputError if the library is known to fail in MPI_Init under this launcher.
  void require_fit(const MpiLibrary& library, const Variables& variables) const;
  /// Throws InputError if MPI_Init has found other ranks than the launcher started.
  void require_whole(const MpiLibrary& library, int world_size) const;
};

/// Whether the program is a launcher that may never end once a host is lost.
bool may_await_a_lost_host(const std::filesystem::path& program);

/// The argument of srun --mpi that suits the library.
std::string srun_interface_for(const MpiLibrary& library);

}  // namespace hjmad
