#include "hjmad/launch/launch.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

std::string launcher_name(const Launch& launch) {
  using By = Launch::By;
  if (launch.by == By::hydra) return "the mpiexec of MPICH or a relative";
  if (launch.by == By::pmix) return launch.by_srun ? "srun --mpi=pmix" : "a launcher with PMIx";
  if (launch.by == By::pmi) return launch.by_srun ? "srun --mpi=pmi2" : "a launcher with PMI";
  return "Open MPI's mpirun";
}

InputError mismatch(const Launch& launch, const MpiLibrary& library) {
  const std::string usual = "srun --mpi=" + srun_interface_for(library);
  const std::string launcher = launcher_name(launch);
  return InputError(fmt::format(
      "the launcher does not match the MPI library: {} started hjmad, which uses {}. Use {}, or "
      "start hjmad without a launcher and give it --workers",
      launcher, library.name,
      launch.by_srun && launcher != usual ? usual : "the mpirun that came with that library"));
}

/// Open MPI 4 can be built with components for Slurm's or Cray's PMI. Version 5 cannot.
bool open_mpi_speaks_pmi(const MpiLibrary& library) {
  return library.major_version < 5 &&
         std::ranges::any_of(std::array{"s1", "s2", "cray"}, [&](const char* component) {
           return library.has_setting(fmt::format("pmix_{}_major_version", component));
         });
}

}  // namespace

Launch Launch::detect() { return of(own_variables(), std::ifstream("/dev/tty").is_open()); }

Launch Launch::of(const Variables& variables, bool has_terminal) {
  const auto number = [&](const char* name) { return number_in(variables, name); };
  // These two come first: under Slurm, their ranks inherit the variables of their daemons' step.
  if (const auto rank = number("OMPI_COMM_WORLD_RANK")) {
    return {.by = variables.contains("PRTE_LAUNCHED") ? By::open_mpi_5 : By::open_mpi_4,
            .rank = *rank,
            .size = number("OMPI_COMM_WORLD_SIZE"),
            .recovers = number("OMPI_MCA_orte_enable_recovery") > 0,
            .first_of_several_hosts =
                number("OMPI_COMM_WORLD_LOCAL_RANK") == 0 &&
                number("OMPI_COMM_WORLD_LOCAL_SIZE") != number("OMPI_COMM_WORLD_SIZE")};
  }
  const auto pmi_rank = number("PMI_RANK");
  if (pmi_rank && variables.contains("MPI_LOCALRANKID")) {
    return {By::hydra, *pmi_rank, number("PMI_SIZE")};
  }
  // A shell from `srun --pty` hands its own rank down to every command. A step started from that
  // shell inherits the terminal's port, but not the terminal.
  if (variables.contains("SLURM_PTY_PORT") && has_terminal) return {};
  const auto tasks = number("SLURM_STEP_NUM_TASKS");
  const auto task = number("SLURM_PROCID");
  if (const auto rank = number("PMIX_RANK")) {
    const bool by_srun = tasks && variables.contains("SLURM_PMIX_MAPPING_SERV");
    return {By::pmix, *rank, by_srun ? tasks : std::nullopt, by_srun};
  }
  if (pmi_rank) {
    const auto size = number("PMI_SIZE");
    return {By::pmi, *pmi_rank, size, tasks && tasks == size && task == pmi_rank};
  }
  if (tasks > 1) return {By::plain_srun, task.value_or(0), tasks, true};
  return {};
}

bool Launch::heeds_abort() const { return has_ranks() && !by_srun && !recovers; }

void Launch::require_fit(const MpiLibrary& library, const Variables& variables) const {
  if (by == By::plain_srun) {
    throw InputError(
        fmt::format("srun started these tasks without MPI; use srun --mpi={}, or mpirun",
                    srun_interface_for(library)));
  }
  bool fits = true;
  if (library.family == MpiLibrary::Family::open_mpi) {
    fits = by != By::hydra && (by != By::pmi || !by_srun || open_mpi_speaks_pmi(library));
  } else if (library.family == MpiLibrary::Family::mpich) {
    fits = by == By::hydra || variables.contains("PMI_RANK") || library.links_pmix ||
           variables.contains("I_MPI_PMI_LIBRARY");
  }
  if (!fits && has_ranks()) throw mismatch(*this, library);
}

void Launch::require_whole(const MpiLibrary& library, int world_size) const {
  if (size > world_size) throw mismatch(*this, library);
}

bool may_await_a_lost_host(const std::filesystem::path& program) {
  constexpr std::array names{"mpirun", "orterun", "prterun", "prte"};
  return std::ranges::count(names, program.filename().string()) > 0;
}

std::string srun_interface_for(const MpiLibrary& library) {
  return library.family == MpiLibrary::Family::mpich && !library.links_pmix ? "pmi2" : "pmix";
}

}  // namespace hjmad
