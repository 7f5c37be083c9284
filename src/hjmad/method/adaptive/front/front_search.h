#pragma once

#include <memory>

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/method.h"

namespace hjmad::adaptive {

/// The adaptive method for several criteria: each step aims at the most promising gap in the front.
std::unique_ptr<Method> make_front_search(Setting setting, Index criteria, std::uint64_t seed);

}  // namespace hjmad::adaptive
