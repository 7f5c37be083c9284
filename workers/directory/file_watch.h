#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <vector>

#include "workers/disk/files.h"
#include "workers/process/descriptor.h"

namespace hjmad::workers {

/// What an attempt did to a file that was copied into its directory.
enum class FileUse : std::uint8_t {
  none,      ///< Also if it is gone.
  read,      ///< And left as it was: an input, or an old output.
  edited,    ///< Read first, and then written.
  replaced,  ///< Written without being read first: an output.
};

/// Watches the copies in one directory at a time. inotify tells which came first, reading or
/// writing. Where it sees nothing, as for a step on another host, the files' times decide.
class FileWatch {
 public:
  /// `names` are relative to the directory.
  void begin(const std::filesystem::path& directory,
             const std::vector<std::filesystem::path>& names);
  std::map<std::filesystem::path, FileUse> end();

 private:
  struct Copy {
    std::filesystem::path name;
    std::optional<FileState> state;
    std::int64_t accessed = 0;
    int watch = -1;
  };

  /// The first event of each watch.
  std::map<int, std::uint32_t> read_events() const;

  Descriptor events_;
  std::filesystem::path directory_;
  std::vector<Copy> copies_;
};

}  // namespace hjmad::workers
