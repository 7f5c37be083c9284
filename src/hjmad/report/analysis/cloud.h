#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad::analysis {

/// A sample, as it is drawn and measured.
struct Dot {
  enum class Result : std::uint8_t { feasible, infeasible, failed };

  std::int64_t id = 0;
  Point x{};
  std::vector<double> place{};  ///< On each axis, from 0 to 1.
  double value = 0;
  Result result = Result::failed;
};

/// A few thousand of a run's samples that stand for all: the first ones, and from each later
/// stretch its best, its first failure and one at random. A small run is kept whole.
class Cloud {
 public:
  Cloud(const SampleTable& samples, const Job& job);

  const std::vector<Dot>& dots() const { return dots_; }
  const Space& space() const { return space_; }

  /// Places run between the bounds; where there are none, between the outermost dots.
  std::vector<double> place_of(const Point& x) const;
  /// The parameter's value at a place, without rounding to an integer.
  double value_at(std::size_t axis, double place) const;

  /// How far apart two dots are on one axis. Different choices are 1 apart.
  double gap(const Dot& a, const Dot& b, std::size_t axis) const {
    const double difference = a.place[axis] - b.place[axis];
    return difference != 0 && axes_[axis].kind == Kind::categorical ? 1 : difference;
  }
  double distance(const Dot& a, const Dot& b) const;

  /// Up to `count` successes that lie as far from each other as can be. Where a search settles it
  /// piles up samples, and these would outvote the rest of the space.
  std::vector<const Dot*> spread_out(std::size_t count) const;

  /// The same dots, with no distance between them on these axes.
  Cloud without(const std::vector<std::size_t>& axes) const;
  /// The dots within `radius` of a dot.
  Cloud around(const Dot& centre, double radius) const;

 private:
  void choose(const SampleTable& samples, const Goal& goal);
  void close_open_axes();

  Space space_;
  std::vector<Axis> axes_;
  std::vector<Dot> dots_;
};

/// The value that `share` of the others lie below. There must be at least one.
double quantile(std::vector<double> values, double share);

}  // namespace hjmad::analysis
