#include "hjmad/method/adaptive/box.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "hjmad/method/allowed.h"

namespace hjmad::adaptive {
namespace {

// Empirical: more choices than this share one coordinate, and rely on the sweep to try them all.
constexpr Index most_separate_choices = 24;
// Empirical: the coordinate of the choice that is taken lies this far above those of the others.
constexpr double choice_step = 0.3;
// Empirical: bounds whose ratio lies between these leave the magnitude open.
constexpr double least_magnitude_ratio = 30;
constexpr double most_magnitude_ratio = 1e12;
// Derived from the range of a double: the largest coordinate.
constexpr double outermost = 1e100;

bool spans_magnitudes(const Axis& axis) {
  const double ratio = std::max(axis.upper / axis.lower, axis.lower / axis.upper);
  return !axis.width && ratio >= least_magnitude_ratio && ratio <= most_magnitude_ratio;
}

/// The indices of the choices from the least to the greatest, if they are all numbers.
std::vector<double> numeric_order(const Parameter& parameter) {
  Vector values(parameter.choices.size());
  for (Index i = 0; i < values.size(); ++i) {
    const std::string& choice = parameter.choices[i];
    const char* const end = choice.data() + choice.size();
    const auto [stop, error] = std::from_chars(choice.data(), end, values[i]);
    if (error != std::errc() || stop != end || !std::isfinite(values[i])) return {};
  }
  const Indices order = ascending(values);
  return {order.begin(), order.end()};
}

double rank_of(double choice, const std::vector<double>& order) {
  return order.empty() ? choice : real(std::ranges::find(order, choice) - order.begin());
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
    std::vector<double> order = numeric_order(space_.parameters()[axis.parameter]);
    blocks_.push_back({n, order.empty() ? coordinates_for(axis) : 1, axis.unit,
                       rank_of(axis.start, order), order});
    n += blocks_.back().size;
  }
  lower_ = Vector::Constant(n, -choice_step / 2);
  upper_ = Vector::Constant(n, 1.5 * choice_step);
  first_deviations_ = Vector::Constant(n, first_deviation);
  steps_ = Vector::Constant(n, choice_step);
  zeros_ = Vector::Constant(n, not_a_number);
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    const Axis& axis = space_.axes()[a];
    const auto& [i, size, unit, start, order] = blocks_[a];
    if (size > 1) {
      lower_[i + round_up(axis.start)] -= choice_step;
      upper_[i + round_up(axis.start)] -= choice_step;
      continue;
    }
    lower_[i] = std::max(axis.lower / unit - start / unit, -outermost);
    upper_[i] = std::min(axis.upper / unit - start / unit, outermost);
    if (axis.width) first_deviations_[i] = std::min(*axis.width / unit, 0.5);
    const bool logarithmic = space_.parameters()[axis.parameter].scale == Scale::log;
    steps_[i] = axis.kind == Kind::real ? 0 : (logarithmic ? std::exp(-axis.start) : 1) / unit;
    if (axis.kind == Kind::real && !logarithmic && spans_magnitudes(axis))
      zeros_[i] = -start / unit;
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
    const auto& [i, size, unit, start, order] = blocks_[a];
    if (size > 1) {
      Vector scores = x.segment(i, size);
      scores[round_up(axis.start)] += choice_step;
      coordinates[a] = real(std::max_element(scores.data(), scores.data() + size) - scores.data());
    } else {
      // Rounding must not keep a point off its bound.
      coordinates[a] = x[i] != 0 && x[i] <= lower_[i] && x[i] > -outermost  ? axis.lower
                       : x[i] != 0 && x[i] >= upper_[i] && x[i] < outermost ? axis.upper
                                                                            : start + unit * x[i];
      if (!order.empty())
        coordinates[a] =
            order[std::clamp<Index>(std::lround(coordinates[a]), 0, std::ssize(order) - 1)];
    }
  }
  return coordinates;
}

Vector Box::from_axes(const std::vector<double>& coordinates) const {
  Vector x = Vector::Zero(dimension());
  for (std::size_t a = 0; a < blocks_.size(); ++a) {
    const auto& [i, size, unit, start, order] = blocks_[a];
    if (size > 1) {
      x[i + round_up(start)] -= choice_step;
      x[i + round_up(coordinates[a])] += choice_step;
    } else {
      x[i] = rank_of(coordinates[a], order) / unit - start / unit;
    }
  }
  return clip(x);
}

bool Box::ordered(std::size_t axis) const {
  return space_.axes()[axis].kind != Kind::categorical || !blocks_[axis].choices.empty();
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
    const auto& [i, size, unit, start, order] = blocks_[a];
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
  const auto& [i, size, unit, start, order] = blocks_[axis];
  if (size > 1) return {0, real(size - 1)};
  // Far from the start, the steps grow geometrically.
  const auto [from, to] = window(Vector::Constant(dimension(), place));
  const double reach = 2 * std::abs(place);
  return {std::max(lower_[i], std::min(from[i], place - reach)),
          std::min(upper_[i], std::max(to[i], place + reach))};
}

double Box::level(std::size_t axis, double place) const {
  const auto& [i, size, unit, start, order] = blocks_[axis];
  return size > 1 ? std::round(place) : snap(place * Vector::Unit(dimension(), i))[i];
}

std::vector<double> Box::neighbours(std::size_t axis, double place) const {
  const Axis& own = space_.axes()[axis];
  const auto& [i, size, unit, start, order] = blocks_[axis];
  std::vector<double> places;
  // A few numbers may be mere labels, and it costs little to try them all.
  if (order.size() > 12) {
    for (const double next : {place - 1 / unit, place + 1 / unit}) {
      if (next > lower_[i] && next < upper_[i]) places.push_back(level(axis, next));
    }
    return places;
  }
  if (own.kind == Kind::categorical) {
    for (Index choice = 0; choice < round_up(own.upper - own.lower); ++choice) {
      places.push_back(size > 1 ? real(choice) : level(axis, (real(choice) - start) / unit));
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
  for (const auto& [first, size, unit, start, order] : blocks_) {
    result.push_back(size > 1 ? direction.segment(first, size).norm() : direction[first]);
  }
  return result;
}

}  // namespace hjmad::adaptive
