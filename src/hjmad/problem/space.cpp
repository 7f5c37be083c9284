#include "hjmad/problem/space.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

std::pair<double, double> value_range(const Parameter& p) {
  if (p.kind == Kind::categorical) return {0, static_cast<double>(p.choices.size() - 1)};
  if (p.scale == Scale::linear) return {p.lower, p.upper};
  return {std::max(p.lower, p.kind == Kind::integer ? 1.0 : 0.0), p.upper};
}

double coordinate_of(const Parameter& p, double value) {
  return p.scale == Scale::log ? std::log(value) : value;
}

double value_at(const Parameter& p, const Axis& axis, double coordinate) {
  const auto [lower, upper] = value_range(p);
  // exp(log(bound)) need not be the bound, so the ends of the axis are set apart.
  double value = coordinate <= axis.lower   ? lower
                 : coordinate >= axis.upper ? upper
                 : p.scale == Scale::log    ? std::exp(coordinate)
                                            : coordinate;
  if (p.kind != Kind::real) value = std::clamp(std::round(value), -1e15, 1e15);
  value = std::clamp(value, p.scale == Scale::log ? 1e-307 : -1e307, 1e307);
  return std::clamp(value, lower, upper) + 0.0;  // Adding 0 turns -0 into 0.
}

Axis axis_of(const Parameter& p, std::size_t index) {
  const auto [lower, upper] = value_range(p);
  const double margin = p.kind == Kind::real ? 0 : 0.5;
  Axis axis{.parameter = index,
            .kind = p.kind,
            .lower = coordinate_of(p, lower - margin),
            .upper = coordinate_of(p, upper + margin)};
  if (p.spread) axis.spread = coordinate_of(p, *p.spread);
  return axis;
}

double start_of(const Parameter& p, const Axis& axis) {
  if (p.start) return *p.start + 0.0;
  if (p.kind == Kind::categorical) return 0;
  const double centre =
      p.scale == Scale::log ? std::sqrt(p.lower) * std::sqrt(p.upper) : p.lower / 2 + p.upper / 2;
  if (p.kind == Kind::integer) return value_at(p, axis, coordinate_of(p, centre));
  return std::clamp(centre, p.lower, p.upper);
}

std::uint64_t levels(const Parameter& p) {
  const auto [lower, upper] = value_range(p);
  return static_cast<std::uint64_t>(upper - lower) + 1;
}

}  // namespace

Space::Space(std::vector<Parameter> parameters, std::vector<KnownConstraint> constraints)
    : parameters_(std::move(parameters)), constraints_(std::move(constraints)) {
  std::set<std::string> names;
  for (std::size_t i = 0; i < parameters_.size(); ++i) {
    const Parameter& p = parameters_[i];
    p.validate();
    if (!names.insert(p.name).second) {
      throw InputError(fmt::format("two parameters are named '{}'; rename one", p.name));
    }
    if (p.fixed) {
      start_.push_back(*p.fixed);
      continue;
    }
    Axis axis = axis_of(p, i);
    start_.push_back(start_of(p, axis));
    axis.start = coordinate_of(p, start_.back());
    axes_.push_back(axis);
  }
  if (axes_.empty()) throw InputError("there is nothing to search; give a parameter a range");
}

bool Space::contains(std::span<const double> point) const {
  return std::ranges::equal(parameters_, point,
                            [](const Parameter& p, double value) { return p.admits(value); });
}

bool Space::allows(std::span<const double> point) const {
  return std::ranges::all_of(constraints_, [&](const KnownConstraint& constraint) {
    return constraint.bounds.admits(constraint.formula.value(point));
  });
}

void Space::move_start(const Point& start) {
  start_moved_ = start_moved_ || start != start_;
  start_ = start;
  const std::vector<double> coordinates = to_coordinates(start_);
  for (std::size_t i = 0; i < axes_.size(); ++i) axes_[i].start = coordinates[i];
}

Point Space::to_point(std::span<const double> coordinates) const {
  Point point = start_;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    const Axis& axis = axes_[i];
    if (coordinates[i] == axis.start || std::isnan(coordinates[i])) continue;
    point[axis.parameter] = value_at(parameters_[axis.parameter], axis, coordinates[i]);
  }
  return point;
}

std::vector<double> Space::to_coordinates(std::span<const double> point) const {
  std::vector<double> coordinates;
  coordinates.reserve(axes_.size());
  for (const Axis& axis : axes_) {
    coordinates.push_back(coordinate_of(parameters_[axis.parameter], point[axis.parameter]));
  }
  return coordinates;
}

std::optional<std::uint64_t> Space::count() const {
  std::uint64_t total = 1;
  for (const Axis& axis : axes_) {
    if (axis.kind == Kind::real || !std::isfinite(axis.upper - axis.lower)) return std::nullopt;
    const std::uint64_t factor = levels(parameters_[axis.parameter]);
    if (total >= (std::uint64_t{1} << 62U) / factor) return std::nullopt;
    total *= factor;
  }
  return total;
}

Point Space::nth(std::uint64_t index) const {
  Point point = start_;
  for (const Axis& axis : axes_) {
    const Parameter& p = parameters_[axis.parameter];
    point[axis.parameter] = value_range(p).first + static_cast<double>(index % levels(p));
    index /= levels(p);
  }
  return point;
}

}  // namespace hjmad
