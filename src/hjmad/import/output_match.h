#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

namespace hjmad {

/// Finds a job's cases and outputs among those that were recorded for an earlier one. They match by
/// name, if the simulator got the same values and was read in the same way.
class OutputMatch {
 public:
  /// Reads the job's templates, if a case's values have changed.
  OutputMatch(const Job& earlier, const Job& job);

  /// Why the record does not serve. Empty if it does.
  const std::string& obstacle() const { return obstacle_; }

  /// Outputs that are on disk stay there.
  Observations apply(const Observations& recorded) const;
  /// Those of the cases that are left, by their new numbers.
  std::vector<CaseRun> apply(const std::vector<CaseRun>& runs) const;

 private:
  void match_cases(const Job& earlier, const Job& job);
  void match_slots(const Job& earlier, const Job& job);
  void match_observed_cases(const Goal& earlier, const Goal& goal);

  std::vector<std::size_t> cases_;                       ///< The earlier place of each case.
  std::vector<std::optional<std::int32_t>> successors_;  ///< The other way round.
  /// The earlier place of each slot.
  std::shared_ptr<std::vector<std::size_t>> slots_ = std::make_shared<std::vector<std::size_t>>();
  std::string obstacle_;
};

}  // namespace hjmad
