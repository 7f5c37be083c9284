#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/problem/goal.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/sample.h"

namespace hjmad::workers {

/// The text that stands where a number should.
struct Found {
  std::string text{};
  std::string problem{};  ///< If not empty, why there is none: the cause, then lines of detail.
  std::string advice{};   ///< For the user, should the text not be a number.
  bool point = false;     ///< Its format has a decimal point, whatever the locale.

  static Found missing(std::string problem) { return {.problem = std::move(problem)}; }
};

inline constexpr std::string_view decimal_advice =
    R"(set decimal = "." or decimal = "," in [objective])";

/// Reads each constraint. Throws an InputError whose first line is the cause.
std::vector<double> to_constraints(const Goal& goal, std::span<const Found> found,
                                   DecimalMark mark);

/// Reads each of objective_names(), then each constraint.
Outcome to_outcome(const Goal& goal, std::span<const double> point, const std::vector<Found>& found,
                   DecimalMark mark);

}  // namespace hjmad::workers
