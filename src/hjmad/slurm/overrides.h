#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "hjmad/job/slurm_settings.h"

namespace hjmad::slurm {

/// The flags of `hjmad submit` that override the [slurm] table. A run keeps them for its next
/// submission, and the latest word counts: a flag, then an edit of the job, then an earlier flag.
class Overrides {
 public:
  /// Takes from `file`, if it exists, the flags whose keys the job has not changed since.
  Overrides(SlurmSettings of_job, const std::filesystem::path& file);

  void give(const std::string& key, const std::vector<std::string>& values);

  /// Throws InputError.
  SlurmSettings settings() const;
  void save(const std::filesystem::path& file) const;

 private:
  SlurmSettings of_job_;
  std::map<std::string, std::vector<std::string>> flags_;
};

}  // namespace hjmad::slurm
