#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "workers/disk/snapshot.h"

namespace hjmad::workers {

/// The files that a job is known to use, by their names from its folder: those that it lists or
/// names, and those that they name or import in turn. Templates are not among them.
Snapshot used_files(const Job& job);

/// Notices changes to those files, between resumes and during a run. It keeps their states in the
/// file `used-files` of the run directory. The job must outlive it.
class UsedFiles {
 public:
  UsedFiles(const Job& job, const std::filesystem::path& run_directory);

  /// A warning for each file that has changed since the run last started, at that Unix time.
  std::vector<std::string> changes_since(std::int64_t last_start) const;
  /// Once the run has new results: a warning for the files that were rewritten since the last
  /// look. The first look records the states that the run started with, for the next resume.
  std::vector<std::string> look();

 private:
  void save() const;

  const Job& job_;
  std::filesystem::path record_;
  Snapshot at_start_;
  Snapshot latest_;
  bool looked_ = false;
  std::map<std::filesystem::path, int> changes_;  ///< How many looks found a file changed.
  std::set<std::filesystem::path> warned_;
};

}  // namespace hjmad::workers
