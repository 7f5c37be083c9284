#pragma once

#include <string_view>

namespace hjmad::convert::dakota {

/// Whether a keyword of the environment, a method or a model, or its abbreviation, is known to
/// steer only a solver, a surrogate or Dakota's output.
bool is_solver_keyword(std::string_view word);

}  // namespace hjmad::convert::dakota
