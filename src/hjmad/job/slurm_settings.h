#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace hjmad {

/// The job's [slurm] table. What is empty is left to the site's defaults.
struct SlurmSettings {
  std::optional<std::int64_t> nodes{};
  std::optional<std::int64_t> tasks{};
  std::optional<std::int64_t> cpus_per_task{};
  std::optional<double> time{};  ///< Seconds, for each allocation.
  std::string partition{};
  std::string account{};
  std::string memory{};
  std::string gpus{};
  std::vector<std::string> setup{};       ///< Shell lines, such as `module load`.
  std::vector<std::string> directives{};  ///< Further options of sbatch.
  std::string launcher{};
};

}  // namespace hjmad
