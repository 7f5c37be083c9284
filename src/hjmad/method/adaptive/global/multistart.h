#pragma once

#include <memory>

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/strategy.h"

namespace hjmad::adaptive {

/// The strategy for one cost: a chain from the start, and then one restart after another. Beside
/// them runs a coordinate search through the best point, for as long as it pays.
std::unique_ptr<Strategy> make_multistart(const std::shared_ptr<const Setting>& setting,
                                          Random& random);

}  // namespace hjmad::adaptive
