#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/problem/space.h"

namespace hjmad::allowed {

/// Moves points of a space until they keep some known constraints. It refers to both arguments.
class Projection {
 public:
  Projection(const Space& space, std::span<const KnownConstraint> constraints);

  bool keeps(const Point& x) const { return keeps(at(x)); }
  /// Squared. Another choice is 1 away.
  double distance(const Point& a, const Point& b) const;

  /// By a local search, which may find nothing.
  std::optional<Point> nearest(const Point& target) const;
  /// From a point that keeps the constraints, as far towards the target as they let it.
  Point approach(Point from, const Point& target) const;

 private:
  /// A point, perhaps between the levels of its discrete parameters, and the constraints' values.
  struct Place {
    Point x;
    std::vector<double> values;
  };

  /// An axis that can move continuously, if its levels are set aside.
  struct Direction {
    std::size_t axis;
    std::size_t parameter;
    bool real;
    double unit;
    double least, most;   ///< Values.
    double lower, upper;  ///< Their coordinates.
  };
  using Directions = std::vector<Direction>;

  /// A constraint near some place.
  struct Tangent {
    std::vector<double> gradient;  ///< Per unit of each direction.
    double length = 0;             ///< Of the gradient.
    double noise = 0;              ///< The rounding error of the value.
  };
  using Tangents = std::vector<Tangent>;

  /// Whether an equality is to be met to rounding, or only within its tolerance.
  enum class Aim : bool { value, tolerance };

  struct Band {
    double lower, upper;
  };

  struct Restoration {
    bool bent = false;    ///< The first tangents did not hold.
    bool nearly = false;  ///< It was stopped by what may be a rounding error.
  };

  // In projection.cpp: the search between the levels.
  Place at(Point x) const;
  bool keeps(const Place& place) const;
  double coordinate(const Place& place, const Direction& direction) const;
  Tangents linearise(const Place& place, const Directions& directions) const;
  double miss(const Place& place, const Tangents& tangents, Aim aim) const;
  std::optional<std::vector<double>> solve(const Place& place, const Directions& directions,
                                           const Tangents& tangents,
                                           const std::vector<Band>& changes, bool hold) const;
  std::optional<std::vector<double>> newton_step(const Place& place, const Directions& directions,
                                                 const Tangents& tangents, Aim aim, double margin,
                                                 bool fresh) const;
  Place moved(const Place& place, const Directions& directions, const std::vector<double>& step,
              double share) const;
  Restoration restore(Place& place, const Directions& directions, Aim aim) const;
  bool restore(Place& place, const Directions& directions) const;
  void slide(Place& place, const Directions& directions, const Point& target) const;
  Place project(Place place, const Directions& directions, const Point& target) const;

  // In levels.cpp: the search among them.
  Place rounded(Point x) const;
  Place rounded_in_balance(const Place& place, const Tangents& tangents) const;
  std::optional<Point> search_levels(const Place& relaxed, const Point& target) const;

  const Space& space_;
  std::span<const KnownConstraint> constraints_;
  Directions ordered_;  ///< Every axis but the choices.
  Directions reals_;
};

}  // namespace hjmad::allowed
