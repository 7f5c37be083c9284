#pragma once

#include <memory>

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/strategy.h"

namespace hjmad::adaptive {

/// Runs `search` until its fit has converged, and then gives the workers to the posterior. The
/// search has them again once the posterior needs none.
std::unique_ptr<Strategy> with_posterior(const std::shared_ptr<const Setting>& setting,
                                         std::shared_ptr<Strategy> search);

}  // namespace hjmad::adaptive
