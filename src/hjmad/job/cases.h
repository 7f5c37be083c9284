#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

/// What one simulation is given, and what it must give back.
namespace hjmad {

/// A value for each of the job's placeholders, at a point and in one case.
Point placeholder_values(const Job& job, std::span<const double> point, std::size_t case_index);

/// The case's name as that of a folder.
std::string case_folder(const Case& one);

/// What a simulator gives, in order: objective_names(), the outputs, and constraint_names().
std::vector<std::string> result_names(const Goal& goal);

/// For reading the results of one case, a job of that case alone: it has only that case's outputs,
/// observations and simulated constraints, and no parameters. Its value means nothing. A job with
/// one case serves as it is.
class CaseJobs {
 public:
  /// The job must outlive this.
  explicit CaseJobs(const Job& job) : job_(job) {}

  /// Gives the same pointer for as long as the cases that are asked for give the same things.
  std::shared_ptr<const Job> of(std::size_t case_index);

 private:
  /// Places in the job's lists.
  struct Share {
    std::vector<std::size_t> outputs{};
    std::vector<std::size_t> constraints{};  ///< Among those that are simulated.
    std::vector<std::size_t> quantities{};

    bool operator==(const Share&) const = default;
  };

  Share share_of(std::size_t case_index) const;
  Job job_with(const Share& share) const;
  CommandSpec command_with(CommandSpec command, const Share& share, const Job& part) const;

  const Job& job_;
  Share share_;
  std::shared_ptr<const Job> latest_;
};

}  // namespace hjmad
