#pragma once

#include <sys/types.h>

#include <filesystem>
#include <vector>

namespace hjmad::cli {

/// Empty once the process has ended.
std::filesystem::path program_of(pid_t pid);

std::vector<pid_t> children_of(pid_t pid);

/// The children of a launcher that run this very program.
std::vector<pid_t> ranks_of(pid_t launcher);

/// Has this process killed when its parent ends, however that happens.
void die_with(pid_t parent);

/// Ends a launcher that waits for a lost host, and the ssh or srun by which it does. A launcher
/// gets some seconds to end by itself, first without those and then after TERM.
void end_launcher(pid_t launcher);

}  // namespace hjmad::cli
