#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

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

/// The length of an axis: between its bounds, or else two spreads to either side.
double extent(const Axis& axis);

enum class Bound : std::uint8_t { none, lower, upper };

/// The bound that `value` is on, or within a thousandth of the range of.
Bound bound_at(const Parameter& parameter, double value);

/// "at its lower bound", or nothing.
std::string_view describe(Bound bound);

bool meets(const Constraint& constraint, double value);

}  // namespace hjmad
