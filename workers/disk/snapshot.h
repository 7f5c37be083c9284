#pragma once

#include <filesystem>
#include <map>
#include <vector>

#include "workers/disk/files.h"

namespace hjmad::workers {

/// The states of some files at one time, by their names from one folder.
using Snapshot = std::map<std::filesystem::path, FileState>;

/// Adds `folder / name`, and the files up to `depth` levels below it, nearest first. Follows links.
/// Leaves out runs, hidden folders, Python's caches and this process's own output, and stops at
/// 10,000 entries.
void add_to_snapshot(Snapshot& snapshot, const std::filesystem::path& folder,
                     const std::filesystem::path& name, int depth = 16);

/// The files that are new or changed.
std::vector<std::filesystem::path> written_between(const Snapshot& before, const Snapshot& after);

}  // namespace hjmad::workers
