#include "hjmad/problem/space.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/grid.h"

namespace hjmad {
namespace {

// Empirical: the default spread of an open parameter on a log scale.
constexpr double open_factor = 10;

double coordinate_of(const Parameter& p, double value) {
  if (p.scale == Scale::log) return std::log(value / p.step.value_or(1));
  if (!p.step) return value;
  const double steps = Grid(p).steps_to(value);
  return p.nearest(value) == value ? std::round(steps) : steps;
}

Axis axis_of(const Parameter& p, std::size_t index) {
  Axis axis{.parameter = index, .kind = p.step ? Kind::integer : p.kind};
  if (!p.discrete()) {
    axis.lower = coordinate_of(p, p.scale == Scale::log ? std::max(p.lower, 0.0) : p.lower);
    axis.upper = coordinate_of(p, p.upper);
  } else if (const Grid grid(p); p.scale == Scale::linear) {
    axis.lower = grid.first() - 0.5;
    axis.upper = grid.last() + 0.5;
  } else {
    const double least = grid.value(grid.first());
    axis.lower = coordinate_of(p, least - std::min(least, grid.step()) / 2);
    axis.upper = coordinate_of(p, grid.value(grid.last()) + grid.step() / 2);
  }
  return axis;
}

double start_of(const Parameter& p) {
  if (p.start) return p.nearest(*p.start);
  if (p.kind == Kind::categorical) return 0;
  return p.nearest(p.scale == Scale::log ? std::sqrt(p.lower) * std::sqrt(p.upper)
                                         : p.lower / 2 + p.upper / 2);
}

/// In the coordinates of the axis.
std::optional<double> spread_of(const Parameter& p, const Axis& axis) {
  if (!p.spread && std::isfinite(axis.lower) && std::isfinite(axis.upper)) return std::nullopt;
  if (p.scale == Scale::log) return std::log(p.spread.value_or(open_factor));
  const double step = p.step.value_or(1);
  if (p.spread) return *p.spread / step;
  const double magnitude = std::abs(p.start.value_or(0));
  const double steps = (magnitude > 0 ? magnitude : 1) / step;
  return p.discrete() ? std::max(steps, 1.0) : steps;
}

/// Bounds stand for none if they are 10⁴ spreads apart, or 10⁴ times the magnitude of a start that
/// the user gave. A start of 0 has no magnitude, and then they must be 10⁹ apart. Empirical.
void set_scale(Axis& axis, const Parameter& p) {
  constexpr double largest = 1e308;
  const double range = std::min(axis.upper - axis.lower, largest);
  const bool telling = p.start && axis.start != 0 && p.scale == Scale::linear;
  const double magnitude = telling ? std::abs(axis.start) : std::max(std::abs(axis.start), 1.0);
  axis.width = axis.spread;
  if (!axis.width && p.kind != Kind::categorical && range >= (telling ? 1e4 : 1e9) * magnitude)
    axis.width = magnitude;
  const bool far = axis.width && range >= 1e4 * *axis.width;
  axis.unit = far ? std::min(5 * *axis.width, largest) : range;
}

std::uint64_t levels(const Grid& grid) {
  return static_cast<std::uint64_t>(grid.last() - grid.first()) + 1;
}

/// The derived parameters, each after those that it uses. A depth-first search without recursion,
/// since a chain may be thousands long.
std::vector<std::size_t> derivation_order(const std::vector<Parameter>& parameters) {
  enum class Mark : std::uint8_t { waiting, on_path, done };
  std::vector<Mark> marks;
  marks.reserve(parameters.size());
  for (const Parameter& p : parameters) marks.push_back(p.derived ? Mark::waiting : Mark::done);
  std::vector<std::size_t> order;
  for (std::size_t root = 0; root < parameters.size(); ++root) {
    if (marks[root] == Mark::done) continue;
    for (std::vector<std::size_t> path{root}; !path.empty();) {
      marks[path.back()] = Mark::on_path;
      const std::vector<std::size_t>& uses = parameters[path.back()].derived->uses;
      const auto next =
          std::ranges::find_if(uses, [&](std::size_t i) { return marks.at(i) != Mark::done; });
      if (next == uses.end()) {
        marks[path.back()] = Mark::done;
        order.push_back(path.back());
        path.pop_back();
      } else if (marks[*next] == Mark::waiting) {
        path.push_back(*next);
      } else {
        std::vector<std::string> names;
        for (auto i = std::ranges::find(path, *next); i != path.end(); ++i)
          names.push_back(parameters[*i].name);
        throw InputError(fmt::format(
            "the expression of '{0}' depends on itself: '{1}' uses '{0}'; give one of them a range",
            names[0], fmt::join(names, "' uses '")));
      }
    }
  }
  return order;
}

KnownConstraint bounds_as_constraint(const Parameter& p, std::size_t index) {
  return {
      {p.name, p.lower, p.upper},
      {p.derived->text, [index](std::span<const double> point) { return point[index]; }, {index}},
      p.unit};
}

}  // namespace

Space::Space(std::vector<Parameter> parameters, std::vector<KnownConstraint> constraints)
    : parameters_(std::move(parameters)), constraints_(std::move(constraints)) {
  for (const KnownConstraint& constraint : constraints_) {
    constraint.bounds.validate();
    if (!constraint.formula.value)
      throw InputError(fmt::format("constraint '{}' has no function", constraint.bounds.name));
  }
  std::set<std::string> names;
  for (std::size_t i = 0; i < parameters_.size(); ++i) {
    const Parameter& p = parameters_[i];
    p.validate();
    if (!names.insert(p.name).second) {
      throw InputError(fmt::format("two parameters are named '{}'; rename one", p.name));
    }
    if (p.derived && (std::isfinite(p.lower) || std::isfinite(p.upper))) {
      KnownConstraint bounds = bounds_as_constraint(p, i);
      if (std::ranges::count(constraints_, bounds) == 0) constraints_.push_back(std::move(bounds));
    }
    if (!p.searched()) {
      start_.push_back(p.fixed.value_or(0));
      continue;
    }
    Axis axis = axis_of(p, i);
    start_.push_back(start_of(p));
    axis.start = coordinate_of(p, start_.back());
    axis.spread = spread_of(p, axis);
    set_scale(axis, p);
    axes_.push_back(axis);
  }
  derived_ = derivation_order(parameters_);
  if (axes_.empty()) throw InputError("there is nothing to search; give a parameter a range");
  derive(start_);
}

bool Space::contains(std::span<const double> point) const {
  return std::ranges::equal(parameters_, point, [](const Parameter& p, double value) {
    return p.derived || p.admits(value);
  });
}

bool Space::allows(std::span<const double> point) const {
  return std::ranges::all_of(derived_, [&](std::size_t i) { return std::isfinite(point[i]); }) &&
         std::ranges::all_of(constraints_, [&](const KnownConstraint& constraint) {
           const double value = constraint.formula.value(point);
           return std::isfinite(value) && constraint.bounds.admits(value);
         });
}

void Space::derive(Point& point) const {
  for (const std::size_t i : derived_) {
    const Parameter& p = parameters_[i];
    double value = p.derived->value(point);
    if (p.kind == Kind::integer) {
      value = std::abs(value) <= Parameter::largest_integer ? std::round(value) : not_a_number;
    }
    point[i] = std::isfinite(value) ? value + 0.0 : not_a_number;
  }
}

void Space::move_start(const Point& start) {
  start_moved_ = start_moved_ || start != start_;
  start_ = start;
  const std::vector<double> coordinates = to_coordinates(start_);
  for (std::size_t i = 0; i < axes_.size(); ++i) axes_[i].start = coordinates[i];
}

double Space::value_at(std::size_t axis, double coordinate) const {
  const Parameter& p = parameters_[axes_[axis].parameter];
  if (p.scale == Scale::log) return std::exp(coordinate) * p.step.value_or(1);
  return p.step ? Grid(p).value(0) + coordinate * *p.step : coordinate;
}

double Space::coordinate_at(std::size_t axis, double value) const {
  return coordinate_of(parameters_[axes_[axis].parameter], value);
}

Point Space::to_point(std::span<const double> coordinates) const {
  Point point = start_;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    const Axis& axis = axes_[i];
    if (coordinates[i] == axis.start || std::isnan(coordinates[i])) continue;
    // exp(log(bound)) need not be the bound, so the ends of the axis are set apart.
    point[axis.parameter] = parameters_[axis.parameter].nearest(
        coordinates[i] <= axis.lower   ? -infinity
        : coordinates[i] >= axis.upper ? infinity
                                       : value_at(i, coordinates[i]));
  }
  derive(point);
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
    const std::uint64_t factor = levels(Grid(parameters_[axis.parameter]));
    if (total >= (std::uint64_t{1} << 62U) / factor) return std::nullopt;
    total *= factor;
  }
  return total;
}

Point Space::nth(std::uint64_t index) const {
  Point point = start_;
  for (const Axis& axis : axes_) {
    const Grid grid(parameters_[axis.parameter]);
    point[axis.parameter] = grid.value(grid.first() + static_cast<double>(index % levels(grid)));
    index /= levels(grid);
  }
  derive(point);
  return point;
}

}  // namespace hjmad
