#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

namespace hjmad {

/// The angle plus as many whole periods as bring it nearest to `target`. With a period of 0,
/// itself.
double nearest_turn(double angle, double target, double period);

/// Where a series jumps as an angle does at the end of its range.
struct Wrap {
  std::size_t after = 0;  ///< The place of the value behind the jump.
  double before_value = 0;
  double after_value = 0;
  bool radians = false;

  /// "jump from 179 to -178, as an angle does; if ...".
  std::string describe() const;
};

/// The first, if the series lies within one turn, in degrees or radians.
std::optional<Wrap> find_wrap(std::span<const double> values);

}  // namespace hjmad
