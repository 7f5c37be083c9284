#include "hjmad/method/adaptive/box.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/allowed.h"

namespace hjmad::adaptive {
namespace {

// Empirical: more choices than this share one coordinate, and rely on the sweep to try them all.
constexpr Index most_separate_choices = 24;
// Empirical: the coordinate of the choice that is taken lies this far above those of the others.
constexpr double choice_step = 0.3;
// Empirical: bounds more spreads apart than this say nothing of the scale.
constexpr double most_spreads = 1e4;
// Empirical: bounds stand for none if they are this many times the start's magnitude apart, and at
// least that far; or if the start is 0 and so has no magnitude, this far.
constexpr double most_magnitudes = 1e5;
constexpr double most_width = 1e9;
// Empirical: bounds whose ratio lies between these leave the magnitude open.
constexpr double least_magnitude_ratio = 30;
constexpr double most_magnitude_ratio = 1e12;
// Derived from the range of a double: the largest coordinate, and the largest unit.
constexpr double outermost = 1e100;
constexpr double largest_unit = 1e308;

/// The user's, or the start's magnitude where the bounds are so far apart that they stand for none.
std::optional<double> spread_of(const Axis& axis) {
  if (axis.spread) return axis.spread;
  const double magnitude = std::abs(axis.start);
  const double far = magnitude > 0 ? most_magnitudes * std::max(magnitude, 1.0) : most_width;
  if (axis.upper - axis.lower < far) return std::nullopt;
  return magnitude > 0 ? magnitude : 1;
}

double unit_of(const Axis& axis) {
  const double width = std::min(axis.upper - axis.lower, largest_unit);
  const std::optional<double> spread = spread_of(axis);
  if (!spread) return width;
  const double spreads = std::min(*spread / Box::first_deviation, largest_unit);
  return width < most_spreads * spreads ? width : spreads;
}

bool spans_magnitudes(const Axis& axis) {
  const double ratio = std::max(axis.upper / axis.lower, axis.lower / axis.upper);
  return !spread_of(axis) && ratio >= least_magnitude_ratio && ratio <= most_magnitude_ratio;
}

Index coordinates_for(const Axis& axis) {
  if (axis.kind != Kind::categorical) return 1;
  const Index choices = round_up(axis.upper - axis.lower);
  return choices > 2 && choices <= most_separate_choices ? choices : 1;
}

}  // namespace

Box::Box(Space space) : space_(std::move(space)) {
  Index n = 0;
  for (const Axis& axis : space_.axes()) {
    blocks_.push_back({n, coordinates_for(axis), unit_of(axis)});
    n += blocks_.back().size;
  }
  lower_ = Vector::Constant(n, -choice_step / 2);
  upper_ = Vector::Constant(n, 1.5 * choice_step);
  first_deviations_ = Vector::Constant(n, first_deviation);
  steps_ = Vector::Constant(n, choice_step);
  zeros_ = Vector::Constant(n, not_a_number);
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    const Axis& axis = space_.axes()[a];
    const auto [i, size, unit] = blocks_[a];
    if (size > 1) {
      lower_[i + round_up(axis.start)] -= choice_step;
      upper_[i + round_up(axis.start)] -= choice_step;
      continue;
    }
    lower_[i] = std::max(axis.lower / unit - axis.start / unit, -outermost);
    upper_[i] = std::min(axis.upper / unit - axis.start / unit, outermost);
    if (const auto spread = spread_of(axis)) first_deviations_[i] = std::min(*spread / unit, 0.5);
    const bool logarithmic = space_.parameters()[axis.parameter].scale == Scale::log;
    steps_[i] = axis.kind == Kind::real ? 0 : (logarithmic ? std::exp(-axis.start) : 1) / unit;
    if (axis.kind == Kind::real && !logarithmic && spans_magnitudes(axis))
      zeros_[i] = -axis.start / unit;
  }
}

std::pair<Vector, Vector> Box::window(const Vector& centre, double width) const {
  const Vector from = (centre.array() - width / 2).min(upper_.array() - width).max(lower_.array());
  return {from, (from.array() + width).min(upper_.array())};
}

std::vector<double> Box::to_axes(const Vector& x) const {
  std::vector<double> coordinates(blocks_.size());
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    const Axis& axis = space_.axes()[a];
    const auto [i, size, unit] = blocks_[a];
    if (size > 1) {
      Vector scores = x.segment(i, size);
      scores[round_up(axis.start)] += choice_step;
      coordinates[a] = real(std::max_element(scores.data(), scores.data() + size) - scores.data());
    } else {
      // Rounding must not keep a point off its bound.
      coordinates[a] = x[i] != 0 && x[i] <= lower_[i] && x[i] > -outermost ? axis.lower
                       : x[i] != 0 && x[i] >= upper_[i] && x[i] < outermost
                           ? axis.upper
                           : axis.start + unit * x[i];
    }
  }
  return coordinates;
}

Vector Box::from_axes(const std::vector<double>& coordinates) const {
  Vector x = Vector::Zero(dimension());
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    const double start = space_.axes()[a].start;
    const auto [i, size, unit] = blocks_[a];
    if (size > 1) {
      x[i + round_up(start)] -= choice_step;
      x[i + round_up(coordinates[a])] += choice_step;
    } else {
      x[i] = coordinates[a] / unit - start / unit;
    }
  }
  return clip(x);
}

Point Box::to_point(const Vector& x) const { return space_.to_point(to_axes(x)); }

Vector Box::from_point(const Point& point) const { return from_axes(space_.to_coordinates(point)); }

Vector Box::clip(const Vector& x) const { return x.cwiseMax(lower_).cwiseMin(upper_); }

Vector Box::snap(const Vector& x) const {
  if (!has_levels()) return clip(x);
  return (steps_.array() > 0).select(from_point(to_point(x)), clip(x));
}

Vector Box::allowed(const Vector& x) const {
  if (space_.constraints().empty()) return snap(x);
  const Point point = to_point(x);
  const std::optional<Point> nearest = nearest_allowed(space_, point);
  return nearest && *nearest != point ? from_point(*nearest) : snap(x);
}

Matrix Box::clip_each(Matrix points) const {
  for (Index i = 0; i < points.cols(); ++i) points.col(i) = clip(points.col(i));
  return points;
}

Matrix Box::snap_each(Matrix points) const {
  for (Index i = 0; i < points.cols(); ++i) points.col(i) = snap(points.col(i));
  return points;
}

std::vector<double> Box::to_places(const Vector& x) const {
  std::vector<double> places = to_axes(x);
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    if (blocks_[a].size == 1) places[a] = x[blocks_[a].first];
  }
  return places;
}

Vector Box::from_places(const std::vector<double>& places) const {
  Vector x = Vector::Zero(dimension());
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    const auto [i, size, unit] = blocks_[a];
    if (size == 1) {
      x[i] = places[a];
    } else {
      x[i + round_up(space_.axes()[a].start)] -= choice_step;
      x[i + round_up(places[a])] += choice_step;
    }
  }
  return x;
}

std::pair<double, double> Box::span(std::size_t axis, double place) const {
  const auto [i, size, unit] = blocks_[axis];
  if (size > 1) return {0, real(size - 1)};
  // Far from the start, the steps grow geometrically.
  const auto [from, to] = window(Vector::Constant(dimension(), place));
  const double reach = 2 * std::abs(place);
  return {std::max(lower_[i], std::min(from[i], place - reach)),
          std::min(upper_[i], std::max(to[i], place + reach))};
}

double Box::level(std::size_t axis, double place) const {
  const auto [i, size, unit] = blocks_[axis];
  return size > 1 ? std::round(place) : snap(place * Vector::Unit(dimension(), i))[i];
}

std::vector<double> Box::neighbours(std::size_t axis, double place) const {
  const Axis& own = space_.axes()[axis];
  const auto [i, size, unit] = blocks_[axis];
  std::vector<double> places;
  if (own.kind == Kind::categorical) {
    for (Index choice = 0; choice < round_up(own.upper - own.lower); ++choice) {
      places.push_back(size > 1 ? real(choice) : level(axis, (real(choice) - own.start) / unit));
    }
    return places;
  }
  const Parameter& parameter = space_.parameters()[own.parameter];
  Point point = to_point(place * Vector::Unit(dimension(), i));
  const double value = point[own.parameter];
  const double step = parameter.step.value_or(1);
  for (const double next : {parameter.nearest(value - step), parameter.nearest(value + step)}) {
    point[own.parameter] = next;
    if (next != value && parameter.admits(next)) places.push_back(from_point(point)[i]);
  }
  return places;
}

std::vector<double> Box::per_axis(const Vector& direction) const {
  std::vector<double> result;
  result.reserve(blocks_.size());
  for (const auto& [first, size, unit] : blocks_) {
    result.push_back(size > 1 ? direction.segment(first, size).norm() : direction[first]);
  }
  return result;
}

}  // namespace hjmad::adaptive
