#pragma once

#include <memory>

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/strategy.h"

namespace hjmad::adaptive {

/// The strategy for several criteria: steps into the gaps of the front, and beside them one restart
/// after another.
std::unique_ptr<Strategy> make_trade_off(const std::shared_ptr<const Setting>& setting);

}  // namespace hjmad::adaptive
