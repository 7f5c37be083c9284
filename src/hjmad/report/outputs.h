#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "hjmad/problem/best.h"
#include "hjmad/report/run_view.h"

namespace hjmad {

/// One slot of an evaluation's outputs: an output, or a simulated constraint, in one case.
struct ShownOutput {
  Slot slot;
  std::vector<double> values;
  std::vector<double> positions{};  ///< If it has any.
  bool series = false;              ///< It is a list, even of one.
};

/// In the order of the slots. Throws StoreError if they cannot be read.
std::vector<ShownOutput> split_outputs(const Goal& goal, const Observations& outputs);

/// The outputs of a point of the run: for a noisy goal, their means over its repeats.
Observations outputs_at(const RunView& view, const Best& point);

/// The members of outputs that decide a formula's worst member, such as "drag in case 'cruise'" or
/// "gain at frequency = 1.4e+07". Empty unless they are few, and there were others to choose from.
/// There is one text for each objective, and then one for each constraint.
std::vector<std::string> deciding_members(const Goal& goal, std::span<const double> point,
                                          const Observations& outputs);

/// A line for each output: its name, and its value or the span of its values. With several cases,
/// a line for each case, up to `cases_shown`. With 0 `digits`, numbers are exact.
std::vector<std::pair<std::string, std::string>> output_lines(const Goal& goal,
                                                              const Observations& outputs,
                                                              int digits, std::size_t cases_shown);

}  // namespace hjmad
