#pragma once

#include <vector>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/problem/space.h"

namespace hjmad::adaptive {

/// The coordinates in which the method works: 0 at the start, and 1 from bound to bound.
///
/// A categorical axis gets a coordinate for each choice, and the largest of them chooses. So no
/// choice is nearer to another than to a third. Choices that are all numbers are levels instead, in
/// the order of their values.
class Box {
 public:
  /// The standard deviation of the first samples, unless an axis has a spread. Empirical.
  static constexpr double first_deviation = 0.2;

  explicit Box(Space space);

  const Space& space() const { return space_; }
  Index dimension() const { return lower_.size(); }
  const Vector& lower() const { return lower_; }
  const Vector& upper() const { return upper_; }
  /// The bounds where they are near, and an interval about `centre` where they are not.
  std::pair<Vector, Vector> window(const Vector& centre, double width = 1) const;
  const Vector& first_deviations() const { return first_deviations_; }
  /// The distance between the levels of each coordinate; 0 if it is continuous.
  const Vector& steps() const { return steps_; }
  /// Where the user's 0 lies, for a linear axis whose bounds differ by orders of magnitude, or NaN.
  const Vector& zeros() const { return zeros_; }
  /// The coordinate of a continuous axis, and the length along that axis which it counts as 1.
  Index coordinate(std::size_t axis) const { return blocks_[axis].first; }
  double unit(std::size_t axis) const { return blocks_[axis].unit; }
  /// Whether the values of an axis have an order.
  bool ordered(std::size_t axis) const;
  bool has_levels() const { return steps_.maxCoeff() > 0; }

  Point to_point(const Vector& x) const;
  Vector from_point(const Point& point) const;
  Vector clip(const Vector& x) const;
  /// Within the bounds, and at a level of each discrete axis.
  Vector snap(const Vector& x) const;
  /// The same, and within the known constraints if such a point can be found near it.
  Vector allowed(const Vector& x) const;
  Matrix clip_each(Matrix points) const;
  Matrix snap_each(Matrix points) const;

  /// A place is one number for each axis: its coordinate, or the index of its choice.
  std::vector<double> to_places(const Vector& x) const;
  Vector from_places(const std::vector<double>& places) const;
  /// The places of an axis that are worth trying from `place`.
  std::pair<double, double> span(std::size_t axis, double place) const;
  /// The place of the nearest level of a discrete axis.
  double level(std::size_t axis, double place) const;
  /// The places of the levels on either side, or of all the choices unless they are many numbers.
  std::vector<double> neighbours(std::size_t axis, double place) const;

  /// A direction, with one entry for each axis.
  std::vector<double> per_axis(const Vector& direction) const;

 private:
  struct Block {
    Index first;
    Index size;
    double unit;
    double start;                 ///< For choices with an order, the rank of the first one.
    std::vector<double> choices;  ///< Their indices, in that order.
  };

  /// Converts to and from Space's coordinates, of which there is one for each axis.
  std::vector<double> to_axes(const Vector& x) const;
  Vector from_axes(const std::vector<double>& coordinates) const;

  Space space_;
  std::vector<Block> blocks_;
  Vector lower_, upper_, first_deviations_, steps_, zeros_;
};

}  // namespace hjmad::adaptive
