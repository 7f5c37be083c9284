#pragma once

#include <cstddef>
#include <set>
#include <span>

#include "hjmad/problem/expression.h"

namespace hjmad {

/// These parameters, and all those that the derived ones among them come from.
std::set<std::size_t> with_sources(std::set<std::size_t> places,
                                   std::span<const Parameter> parameters);

/// A formula of discrete parameters alone gives what a person would work out: with steps of 0.1,
/// 1 - 0.9 - 0.1 is 0 and not just below it. The derived `parameters` must know what they use.
Formula formula_of(const Expression& expression, std::span<const Parameter> parameters);

}  // namespace hjmad
