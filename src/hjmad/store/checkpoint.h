#pragma once

#include <filesystem>

#include "hjmad/store/run.h"

namespace hjmad {

enum class Reading : std::uint8_t {
  whole,
  outline,  ///< All but Run::search.
};

/// Writes a run as one HDF5 file. The space and the goal label its columns. Throws StoreError.
void write_checkpoint(const std::filesystem::path& path, const Run& run, const Space& space,
                      const Goal& goal);

/// Throws StoreError with the cause if the file is damaged, and InputError if its format is newer.
Run read_checkpoint(const std::filesystem::path& path, Reading reading = Reading::whole);

/// Throws InputError if `path` has a format version that this build does not know.
void require_known_format(const std::filesystem::path& path, std::int64_t version);

}  // namespace hjmad
