#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace hjmad {

/// A coordinator that has, or had, a run's lock: the content of one lock file.
struct Holder {
  std::filesystem::path file;
  std::string host;
  std::string slurm_job;  ///< Empty outside Slurm.
  std::int64_t pid = 0;
  std::string pid_space;   ///< The boot and the namespace in which `pid` means something.
  std::string start_time;  ///< Tells the process from a later one with its pid.
  /// The run directory's inode and path, as that host sees them. A copy of the run differs in both.
  std::string directory;
  std::string path;

  /// This process, as the holder of `directory`.
  static Holder self(const std::filesystem::path& directory);
  /// The lock files in `directory`, dead or alive. Throws StoreError if they cannot be read.
  static std::vector<Holder> all(const std::filesystem::path& directory);

  void write() const;
  /// Empty if only the heartbeat can tell, because the process is on another host.
  std::optional<bool> alive() const;
  /// The time of its last heartbeat, in seconds since 1970. Empty once the file is gone.
  /// Throws StoreError if the file system does not say.
  std::optional<double> heartbeat() const;
  /// Such as "process 4242 on node17, Slurm job 9001".
  std::string describe() const;
};

}  // namespace hjmad
