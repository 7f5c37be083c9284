#pragma once

#include <cstddef>
#include <map>
#include <ostream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/objective_spec.h"
#include "hjmad/problem/goal.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/sample.h"

namespace hjmad::workers {

/// The text that stands where a number should.
struct Found {
  std::string text{};
  std::string problem{};    ///< If not empty, why there is none: the cause, then lines of detail.
  std::string advice{};     ///< For the user, should the text not be a number.
  bool point = false;       ///< Its format has a decimal point, whatever the locale.
  std::size_t row = 0;      ///< Which row or match it is, from 1,
  std::size_t rows = 0;     ///< and of how many. 0 if they were not counted.
  std::size_t choices = 0;  ///< Those of them that `where` allows, if there is one.

  static Found missing(std::string problem) { return {.problem = std::move(problem)}; }
};

/// What was noticed while one evaluation's output was read.
struct Remarks {
  std::vector<std::string> notes{};               ///< For `check`.
  std::map<std::string, std::string> warnings{};  ///< By subject. A run gives one of each.
  /// The number of rows or matches at each place of which the first or the last was taken.
  std::map<std::string, std::size_t> lengths{};

  void note_row(std::string_view what, const Reading& place, const Found& found);
  void show(std::ostream& out) const;
};

inline constexpr std::string_view decimal_advice =
    R"(set decimal = "." or decimal = "," in [objective])";

/// Reads a number, which may be NaN or infinite. Throws an InputError whose first line is the
/// cause, and begins with `what`.
double to_number(const Found& found, DecimalMark mark, std::string_view what);

/// Reads each of constraint_names(). Throws an InputError whose first line is the cause.
std::vector<double> to_constraints(const Goal& goal, std::span<const Found> found,
                                   DecimalMark mark);

/// Reads each of objective_names(), then each of constraint_names().
Outcome to_outcome(const Goal& goal, std::span<const double> point, const std::vector<Found>& found,
                   DecimalMark mark, Observations outputs = {});

}  // namespace hjmad::workers
