#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace hjmad {

/// Bounds on a number that depends on the parameters. Equal bounds make an equality.
struct Constraint {
  /// Of an equality that names none: relative to its value, unless that is 0.
  static constexpr double default_tolerance = 1e-6;

  std::string name;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  std::optional<double> tolerance{};  ///< By how much a bound may be passed.
  /// In a goal: a formula of outputs and parameters, each of whose members must lie within the
  /// bounds. Empty if the simulator gives the number.
  std::string expression{};
  std::vector<std::size_t> cases{};  ///< In a goal: those that it is limited to, ascending.

  bool equality() const { return lower == upper; }
  /// The tolerance, or its default.
  double leeway() const;
  /// The bounds with the tolerance added.
  double least() const;
  double most() const;
  bool admits(double value) const { return value >= least() && value <= most(); }
  /// The place of the member that lies farthest beyond a bound, or else nearest to one.
  std::size_t worst(std::span<const double> members) const;

  /// Throws SettingError unless some value lies within the bounds.
  void validate() const;

  bool operator==(const Constraint&) const = default;
};

/// A number that follows from a point without simulating.
struct Formula {
  std::string text{};  ///< As the job has it. Empty for a program's function.
  /// NaN or infinite where there is no value. Any thread may call it.
  std::function<double(std::span<const double> point)> value{};
  /// The parameters that it depends on. If empty, that may be any but a later derived one.
  std::vector<std::size_t> uses{};

  bool operator==(const Formula& other) const { return text == other.text; }
};

/// A constraint that is known without simulating. No point that breaks it is simulated.
struct KnownConstraint {
  Constraint bounds;
  Formula formula;
  std::string unit{};  ///< Only for display.

  bool operator==(const KnownConstraint&) const = default;
};

}  // namespace hjmad
