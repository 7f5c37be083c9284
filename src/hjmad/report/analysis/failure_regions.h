#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "hjmad/report/analysis/cloud.h"

namespace hjmad::analysis {

struct Tally {
  std::int64_t evaluations = 0;
  std::int64_t failures = 0;

  double rate() const { return static_cast<double>(failures) / static_cast<double>(evaluations); }
  Tally& operator+=(const Tally& other);
  Tally operator-(const Tally& other) const;
};

/// A part of one parameter's range, or one choice, in which evaluations fail more often.
struct FailureRegion {
  std::size_t axis = 0;
  std::vector<Tally> bins{};  ///< The run's evaluations, in equal steps along the axis.
  std::size_t first = 0;      ///< The region is the bins from `first` up to `end`.
  std::size_t end = 0;
  Tally inside{};
  Tally outside{};  ///< Without the regions before this one.
};

/// Up to three regions, each of which explains most of the failures that those before it do not.
/// Finds none where chance explains the failures.
std::vector<FailureRegion> find_failure_regions(const SampleTable& samples, const Cloud& cloud);

}  // namespace hjmad::analysis
