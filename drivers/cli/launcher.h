#pragma once

#include <cstdint>
#include <filesystem>

namespace hjmad::cli {

/// The CPUs that this process may use, or its Slurm allocation's tasks less the coordinator's.
std::int64_t available_slots();

/// Runs this very command again on `ranks` ranks of mpirun, and returns the exit status. Passes
/// signals on to the coordinator of `directory`.
int relaunch(std::int64_t ranks, const std::filesystem::path& directory);

/// Whether this process is a rank that relaunch() started.
bool relaunched();

/// Whether relaunch() only wants to see that MPI starts.
bool rehearsing();

/// For a rank that relaunch() started: gives it the user's search paths back, and ends it when
/// mpirun ends, however that happens.
void settle_rank();

}  // namespace hjmad::cli
