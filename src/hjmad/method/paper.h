#pragma once

#include <memory>

#include "hjmad/method/method.h"

namespace hjmad {

/// HJ-MAD as published: Heaton, Wu Fung and Osher, arXiv 2202.11014, Algorithms 1 and 2.
///
/// The paper has no bounds. Here f is +∞ outside them, so samples come from the Gaussian truncated
/// to the box, which estimates the same prox and wastes no evaluation. Likewise an infeasible
/// sample gets no weight; while none is feasible, the method descends on the violation.
std::unique_ptr<Method> make_paper_method(const Space& space, const MethodOptions& options,
                                          std::size_t workers);

}  // namespace hjmad
