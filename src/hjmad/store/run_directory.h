#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/store/journal.h"
#include "hjmad/store/lock.h"
#include "hjmad/store/run.h"

namespace hjmad {

/// The files of a run.
struct RunFiles {
  std::filesystem::path directory;

  std::filesystem::path checkpoint() const { return directory / "run.h5"; }
  std::filesystem::path previous() const { return directory / "run.previous.h5"; }
  std::filesystem::path journal() const { return directory / "journal"; }
};

bool holds_run(const std::filesystem::path& directory);

/// A run as it was found: the newest sound checkpoint, and the journal on top of it.
struct LoadedRun {
  Run run;
  std::vector<std::string> notices;  ///< Damage that was worked around. Show them to the user.
  std::vector<std::filesystem::path> damaged_files;
  JournalScan journal;
  ObservationIndex index;
  /// That of the checkpoint, or else the oldest in the journal.
  std::int64_t format = format_version;
};

/// Reads a live, finished or killed run, and changes nothing. Throws InputError if there is no run
/// or its format is newer, and StoreError for damage that cannot be worked around.
/// A coordinator passes its lock. Only for it are all long responses read and checked.
LoadedRun load_run(const std::filesystem::path& directory, const RunLock* held = nullptr);

/// The run as of its last checkpoint, and perhaps without Run::search. Quick for a run of any size.
Run load_outline(const std::filesystem::path& directory);

}  // namespace hjmad
