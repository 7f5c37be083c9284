#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "hjmad/problem/goal.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

/// The point that a run recommends, or one of its front.
struct Best {
  std::int64_t id = 0;  ///< Its first evaluation.
  Point x{};
  double value = 0;                   ///< The mean of the repeats, when there are several.
  std::vector<double> constraints{};  ///< Likewise.
  bool feasible = true;               ///< If false, no point was feasible and this came nearest.
  std::int64_t repeats = 1;
  std::optional<double> standard_error{};  ///< Of `value`, when there are several repeats.
  std::vector<double> objectives{};        ///< Of each criterion, if there are several. Means, too.

  /// Of a success.
  static Best of(const Sample& sample, const Goal& goal);
  /// Takes another success at the same point into the means.
  void add_repeat(const Sample& sample, const Goal& goal);
};

/// Follows the best point as samples arrive. Ties go to the lower id.
///
/// For a noisy goal, the best is the repeated point whose mean is best after adding two standard
/// errors. A single evaluation is recommended only while no point has been repeated.
class BestTracker {
 public:
  explicit BestTracker(Goal goal) : goal_(std::move(goal)) {}

  void add(const Sample& sample);
  /// Empty until an evaluation succeeds.
  std::optional<Best> best() const;

 private:
  struct Repeats {
    Best mean;
    double squares = 0;  ///< Sum of squared deviations from the mean value.
  };

  bool better(const Best& a, double margin_a, const Best& b, double margin_b) const;
  void add_repeat(const Sample& sample);

  Goal goal_;
  std::optional<Best> single_;
  std::map<Point, Repeats> points_;
  std::vector<Point> repeated_;
};

std::optional<Best> find_best(const SampleTable& samples, const Goal& goal);

}  // namespace hjmad
