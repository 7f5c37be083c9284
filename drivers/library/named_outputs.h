#pragma once

#include <span>

#include "hjmad/minimize.h"

namespace hjmad {

/// Makes the value, each criterion and each constraint a formula of outputs, and adds the outputs
/// that those name. Throws InputError.
void base_on_outputs(Goal& goal, std::span<const Parameter> parameters);

/// A failure if one of the goal's outputs is missing.
Outcome judge_outputs(const Goal& goal, const Point& x, const OutputValues& given);

/// From a series for each of the goal's outputs.
OutputValues outputs_by_name(const Goal& goal, std::vector<std::vector<double>> series);

}  // namespace hjmad
