#pragma once

#include <memory>

#include "workers/simulator/objective.h"

namespace hjmad::workers {

/// One of the paper's test functions, or the sphere, at x - shift.
std::unique_ptr<Objective> make_builtin(const Job& job, const BuiltinSpec& spec);

}  // namespace hjmad::workers
