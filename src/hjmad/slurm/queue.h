#pragma once

// What hjmad asks of Slurm from outside a job.

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/job/slurm_settings.h"

namespace hjmad::slurm {

struct JobId {
  std::string number;
  std::string cluster{};  ///< Empty for the local one.

  /// From "12" or "12;cluster", as sbatch --parsable writes it. The number is empty for other text.
  static JobId parse(std::string_view text);
  std::string text() const { return cluster.empty() ? number : number + ';' + cluster; }
};

struct JobState {
  static constexpr std::string_view forgotten = "ENDED";  ///< Slurm no longer lists it.
  static constexpr std::string_view unknown = "UNKNOWN";  ///< Slurm cannot be asked.

  std::string state;     ///< One of those, or Slurm's own word, such as PENDING.
  std::string reason{};  ///< Why it waits, or why Slurm cannot be asked.
  std::string start{};   ///< When Slurm expects it to start, if it waits.
  std::string time_left{};
  std::filesystem::path directory{};

  /// Whether it runs, or may yet.
  bool active() const;
};

JobState query_job(const JobId& id, std::chrono::seconds patience);

struct Submitted {
  JobId id;
  std::string remarks;  ///< sbatch's warnings.
};

/// Submits a script that holds these directives, to run in its own folder. Throws InputError with
/// sbatch's refusal.
Submitted submit_script(const std::filesystem::path& script,
                        const std::vector<Directive>& directives);

void cancel_job(const JobId& id);

}  // namespace hjmad::slurm
