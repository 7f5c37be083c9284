#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/problem/parameter.h"

namespace hjmad {

/// A value for every parameter, fixed and derived ones included, in the user's units.
using Point = std::vector<double>;

/// A free parameter as a method sees it: a continuous coordinate, in the user's units or their
/// natural logarithm. An integer or a choice owns the coordinates that round to it, so its axis
/// reaches half a step beyond its outermost values. A parameter with a step is an integer axis,
/// whose unit is the step.
struct Axis {
  std::size_t parameter = 0;  ///< Index into Space::parameters().
  Kind kind = Kind::real;
  double lower = -infinity;
  double upper = infinity;
  double start = 0;
  std::optional<double> spread{};  ///< Always set when a bound is infinite.
  /// Its one scale: the range, or five spreads where the bounds are open or too far to tell one.
  double unit = 1;
  /// The spread, or the start's magnitude where such bounds take its place.
  std::optional<double> width{};
};

/// The parameters of a problem, and the map between search coordinates and points.
class Space {
 public:
  Space() = default;
  /// Throws InputError for an invalid parameter, a repeated name, derived parameters that depend
  /// on each other, or when none is free.
  explicit Space(std::vector<Parameter> parameters, std::vector<KnownConstraint> constraints = {});

  const std::vector<Parameter>& parameters() const { return parameters_; }
  /// Those given, and then the bounds of the derived parameters.
  const std::vector<KnownConstraint>& constraints() const { return constraints_; }
  const std::vector<Axis>& axes() const { return axes_; }
  std::size_t size() const { return parameters_.size(); }
  std::size_t dimension() const { return axes_.size(); }

  const Point& start() const { return start_; }
  /// Lets the search begin at another point than the parameters name.
  void move_start(const Point& start);
  bool start_moved() const { return start_moved_; }

  /// Whether each parameter that is not derived admits its value.
  bool contains(std::span<const double> point) const;
  /// Whether a point of the space may be simulated: it keeps the known constraints, and each
  /// derived parameter has a value.
  bool allows(std::span<const double> point) const;
  /// Fills in the derived parameters, with NaN where they have no value.
  void derive(Point& point) const;

  /// The admissible point nearest to `coordinates`: clamped to the bounds, and rounded. The
  /// start's coordinates give exactly the start.
  Point to_point(std::span<const double> coordinates) const;
  std::vector<double> to_coordinates(std::span<const double> point) const;
  /// The same maps for one axis, without bounds or rounding.
  double value_at(std::size_t axis, double coordinate) const;
  double coordinate_at(std::size_t axis, double value) const;

  /// The number of points, if all free parameters are discrete and there are fewer than 2^62.
  std::optional<std::uint64_t> count() const;
  /// The points of a countable space, for 0 <= index < count(). Not all need be allowed.
  Point nth(std::uint64_t index) const;

  bool operator==(const Space& other) const {
    return parameters_ == other.parameters_ && constraints_ == other.constraints_;
  }

 private:
  std::vector<Parameter> parameters_;
  std::vector<KnownConstraint> constraints_;
  std::vector<Axis> axes_;
  std::vector<std::size_t> derived_;  ///< Each after those that it uses.
  Point start_;
  bool start_moved_ = false;
};

}  // namespace hjmad
