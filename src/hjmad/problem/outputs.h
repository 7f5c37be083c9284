#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "hjmad/problem/expression.h"

namespace hjmad {

inline constexpr std::size_t most_cases = 10'000;
/// Of one evaluation, in all its cases.
inline constexpr std::size_t most_output_values = 1'000'000;

/// An operating point, load case or experiment. Each point is simulated once for each case.
struct Case {
  std::string name;
  std::map<std::string, double> values{};  ///< Those that are numbers. Formulas may name them.

  bool operator==(const Case&) const = default;
};

/// Whether a list of cases has this one. Such a list is ascending, or empty for all cases.
inline bool has_case(const std::vector<std::size_t>& cases, std::size_t index) {
  return cases.empty() || std::ranges::binary_search(cases, index);
}

/// A number or a series that a simulation gives, and that formulas may name.
struct Output {
  std::string name;
  Shape shape = Shape::either;       ///< In one case.
  std::string unit{};                ///< Only for display.
  std::vector<std::size_t> cases{};  ///< Those that give it. Empty for all.
  std::string at{};                  ///< The name of its positions, if they are recorded.

  bool operator==(const Output&) const = default;
};

/// What one of the series in Outcome::outputs is.
struct Slot {
  enum class Kind : std::uint8_t {
    output,      ///< The values of Goal::outputs[index].
    constraint,  ///< The value of Goal::constraints[index], where there are several cases.
    positions,   ///< One for each value of Goal::outputs[index].
  };

  Kind kind = Kind::output;
  std::size_t index = 0;
  std::size_t case_index = 0;

  bool operator==(const Slot&) const = default;
};

}  // namespace hjmad
