#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/space.h"

/// The points that may be simulated: those that keep the known constraints.
namespace hjmad {

/// Empirical: so many points of a discrete space can be tried one by one in about a second.
inline constexpr std::uint64_t most_scanned_points = 1U << 19U;

/// The allowed point nearest to a point of the space, in units of each axis's range or spread. It
/// is the nearest for linear constraints on real parameters, and otherwise the nearest that a local
/// search finds. It meets inequalities exactly, and equalities to rounding where a real parameter
/// can see to that. Such a point is returned as it is, and so is an allowed start.
std::optional<Point> nearest_allowed(const Space& space, const Point& point);

/// Moves the start, unless it is allowed. If no allowed point is found, throws InputError with the
/// names of the constraints that conflict.
Space with_allowed_start(Space space);

/// What the user should know if the start was moved or lies absurdly far out, or nothing.
std::optional<std::string> start_notice(const Space& space);

/// Why a point is not allowed, such as "'total' is 1.2 but must equal 1 ± 1e-6".
struct Breach {
  std::string name;    ///< Of the constraint, or of the derived parameter without a value.
  std::string clause;  ///< With the name.
};
std::vector<Breach> breaches(const Space& space, const Point& point);

struct LevelChange {
  std::size_t parameter;
  double value;
};
/// For each discrete parameter, the levels on either side or all the other choices.
std::vector<LevelChange> level_changes(const Space& space, const Point& point);

}  // namespace hjmad
