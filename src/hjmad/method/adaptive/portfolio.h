#pragma once

#include <cstddef>
#include <memory>

#include "hjmad/method/method.h"

namespace hjmad {

/// Self-tuning HJ-MAD: the paper's iteration, with every setting derived from the samples.
std::unique_ptr<Method> make_adaptive_method(const Space& space, const Goal& goal,
                                             const MethodOptions& options, std::size_t workers);

}  // namespace hjmad
