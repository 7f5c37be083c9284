#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/report/run_view.h"

/// What there is to say about a run's best point.
namespace hjmad {

/// The point that the best is compared with.
struct Baseline {
  Best point;
  bool is_start =
      true;  ///< If false, the start gave no value, and this is the first point that did.

  std::string_view name() const {
    return is_start ? "the start" : "the first evaluation that succeeded";
  }
};

/// Empty if nothing succeeded. For a noisy goal, the value is the mean of the point's repeats.
std::optional<Baseline> find_baseline(const RunView& view);

enum class Bound : std::uint8_t { none, lower, upper };

/// The bound that `value` is on, or within a thousandth of the range of.
Bound bound_at(const Parameter& parameter, double value);

/// "at its lower bound", or nothing.
std::string_view describe(Bound bound);

/// How a point stands with a constraint.
struct Standing {
  const Constraint& bounds;
  const std::string& unit;
  double value;
  bool known;
  bool of_parameter;  ///< These are the bounds of a derived parameter.
  bool active;        ///< It is met, but only just.

  bool met() const { return bounds.admits(value); }
};

/// The simulated constraints, and then the known ones. `baseline` gives the scale of those whose
/// bound is 0.
std::vector<Standing> standings_of(const Best& point, const Job& job,
                                   const Best* baseline = nullptr);

/// The known constraints that are no parameter's bounds, and so have names of their own.
std::vector<KnownConstraint> named_known_constraints(const Space& space);

}  // namespace hjmad
