#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "hjmad/problem/parameter.h"

namespace hjmad {

/// A value for every parameter, fixed ones included, in the user's units.
using Point = std::vector<double>;

/// A free parameter as a method sees it: a continuous coordinate, in the user's units or their
/// natural logarithm. An integer or a choice owns the coordinates that round to it, so its axis
/// reaches half a step beyond its outermost values.
struct Axis {
  std::size_t parameter = 0;  ///< Index into Space::parameters().
  Kind kind = Kind::real;
  double lower = -infinity;
  double upper = infinity;
  double start = 0;
  std::optional<double> spread{};  ///< Always set when a bound is infinite.
};

/// The parameters of a problem, and the map between search coordinates and points.
class Space {
 public:
  Space() = default;
  /// Throws InputError for an invalid parameter, a repeated name, or when none is free.
  explicit Space(std::vector<Parameter> parameters, std::vector<KnownConstraint> constraints = {});

  const std::vector<Parameter>& parameters() const { return parameters_; }
  const std::vector<KnownConstraint>& constraints() const { return constraints_; }
  const std::vector<Axis>& axes() const { return axes_; }
  std::size_t size() const { return parameters_.size(); }
  std::size_t dimension() const { return axes_.size(); }

  const Point& start() const { return start_; }
  /// Lets the search begin at another point than the parameters name.
  void move_start(const Point& start);
  bool start_moved() const { return start_moved_; }

  /// Whether each parameter admits its value.
  bool contains(std::span<const double> point) const;
  /// Whether a point of the space keeps the known constraints, and so may be simulated.
  bool allows(std::span<const double> point) const;

  /// The admissible point nearest to `coordinates`: clamped to the bounds, and rounded. The
  /// start's coordinates give exactly the start.
  Point to_point(std::span<const double> coordinates) const;
  std::vector<double> to_coordinates(std::span<const double> point) const;

  /// The number of points, if all free parameters are discrete and there are fewer than 2^62.
  std::optional<std::uint64_t> count() const;
  /// The points of a countable space, for 0 <= index < count().
  Point nth(std::uint64_t index) const;

  bool operator==(const Space& other) const {
    return parameters_ == other.parameters_ && constraints_ == other.constraints_;
  }

 private:
  std::vector<Parameter> parameters_;
  std::vector<KnownConstraint> constraints_;
  std::vector<Axis> axes_;
  Point start_;
  bool start_moved_ = false;
};

}  // namespace hjmad
