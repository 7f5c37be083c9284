#pragma once

#include <filesystem>

#include "hjmad/store/observation_file.h"
#include "hjmad/store/run.h"

namespace hjmad {

enum class Reading : std::uint8_t {
  whole,
  outline,  ///< All but Run::search.
};

struct CheckpointContent {
  std::int64_t format = format_version;
  Run run{};
  ObservationIndex index{};
};

/// Writes a run as one HDF5 file. The space and the goal label its columns. Long responses are left
/// where `index` has them. Throws StoreError.
void write_checkpoint(const std::filesystem::path& path, const Run& run, const Space& space,
                      const Goal& goal, const ObservationIndex& index = {});

/// Throws StoreError with the cause if the file is damaged, and InputError if its format is newer.
CheckpointContent read_checkpoint(const std::filesystem::path& path,
                                  Reading reading = Reading::whole);

/// Throws InputError if `path` has a format version that this build does not know.
void require_known_format(const std::filesystem::path& path, std::int64_t version);

}  // namespace hjmad
