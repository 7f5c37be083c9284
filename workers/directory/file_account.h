#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "workers/directory/file_watch.h"
#include "workers/disk/snapshot.h"

namespace hjmad::workers {

/// The lines in which `hjmad check` shows an attempt's files.
class FileAccount {
 public:
  /// Call it when the inputs are in place. The job must outlive it.
  FileAccount(const Job& job, std::filesystem::path directory);

  std::string brought(const std::vector<Input>& inputs,
                      const std::vector<std::filesystem::path>& copies) const;
  /// After the attempt: what it wrote, what it only read, and what the job should declare.
  std::string used(const std::map<std::filesystem::path, FileUse>& uses) const;

 private:
  const Job& job_;
  std::filesystem::path directory_;
  Snapshot before_;
};

}  // namespace hjmad::workers
