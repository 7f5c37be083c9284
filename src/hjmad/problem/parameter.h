#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/problem/constraint.h"

namespace hjmad {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

enum class Kind : std::uint8_t { real, integer, categorical };
enum class Scale : std::uint8_t { linear, log };

/// One input of the simulator. Values are in the user's units; a categorical value is the index
/// of its choice.
struct Parameter {
  /// Beyond this, the half steps between integers are no longer exact in a double.
  static constexpr double largest_integer = 1e15;

  std::string name;
  double lower = -infinity;
  double upper = infinity;
  std::optional<double> start{};   ///< Default: the centre.
  std::optional<double> spread{};  ///< Width of the first samples; a factor on a log scale.
  Kind kind = Kind::real;
  Scale scale = Scale::linear;
  std::vector<std::string> choices{};
  std::optional<double> fixed{};  ///< Passed to the simulator, but not searched.
  std::string unit{};             ///< Only for display.
  /// Only `lower` plus whole steps are tried. Without `lower`, they count from `start`.
  std::optional<double> step{};
  /// Gives the value from those of the other parameters. It is then not searched, its bounds are a
  /// known constraint, and an integer is rounded.
  std::optional<Formula> derived{};

  bool searched() const { return !fixed && !derived; }
  bool discrete() const { return kind != Kind::real || step; }

  /// Throws SettingError unless the settings agree with each other.
  void validate() const;

  /// Whether the simulator may be given `value`.
  bool admits(double value) const;
  /// The nearest value that a searched parameter admits.
  double nearest(double value) const;

  /// The text that stands for `value`: a choice, an integer, or the shortest decimal that reads
  /// back to the same double.
  std::string format(double value) const;

  bool operator==(const Parameter&) const = default;
};

}  // namespace hjmad
