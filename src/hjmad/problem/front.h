#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "hjmad/problem/best.h"
#include "hjmad/problem/nondominated.h"
#include "hjmad/problem/penalties.h"

namespace hjmad {

/// The Pareto front: the feasible points that no other beats in one criterion without losing in
/// another.
class Front {
 public:
  Front() = default;
  /// Of points that do not dominate each other.
  Front(const Goal& goal, std::vector<Best> points);

  /// From the best in the first criterion to the worst.
  const std::vector<Best>& points() const { return points_; }
  bool empty() const { return points_.empty(); }
  std::size_t size() const { return points_.size(); }

  /// The point that is best in this criterion. The front must not be empty.
  const Best& end(std::size_t criterion) const { return points_[ends_[criterion]]; }
  /// The balanced compromise: the point whose largest normalised cost is least (Kalai and
  /// Smorodinsky's bargain). The criteria's units do not matter. The front must not be empty.
  const Best& compromise() const { return points_[compromise_]; }

  /// Each objective as a share of the way from its best value on the front, 0, to its worst, 1.
  /// One that does not vary there is measured relative to its value.
  CostVector normalised(const std::vector<double>& objectives) const;

 private:
  std::vector<Best> points_;
  std::vector<double> ideal_;
  std::vector<double> range_;  ///< From the best value to the worst, so negative if maximised.
  std::vector<std::size_t> ends_;
  std::size_t compromise_ = 0;
};

/// Follows the front as samples arrive. For a noisy goal, a point counts with the mean of its
/// repeats. A point with a penalty value, such as 1e30, is left out.
class FrontTracker {
 public:
  explicit FrontTracker(Goal goal);

  void add(const Sample& sample);
  Front front();

 private:
  void offer(const Best& point);

  Goal goal_;
  std::vector<Penalties> penalties_;  ///< For each criterion.
  NondominatedSet set_;
  std::map<std::int64_t, Best> members_;
  std::map<Point, Best> means_;  ///< Of every point, if the goal is noisy.
  bool stale_ = false;  ///< A member's mean has moved, so that those it displaced may be back.
};

/// Empty for a goal without criteria.
Front find_front(const SampleTable& samples, const Goal& goal);

}  // namespace hjmad
