#pragma once

#include <cstdint>
#include <filesystem>

#include "hjmad/launch/launcher.h"

namespace hjmad::cli {

/// The CPUs that this process may use, or its allocation's slots less the coordinator's.
std::int64_t available_slots();

/// Runs this very command again on the ranks of a launcher, and returns the exit status. Passes
/// signals on to the coordinator of `directory`.
int relaunch(RankRequest request, const std::filesystem::path& directory);

/// For a rank that relaunch() started: gives it the user's search paths back, and ends it when its
/// launcher ends, however that happens.
void settle_rank();

}  // namespace hjmad::cli
