#pragma once

#include <string>
#include <string_view>

#include "workers/process/process_spec.h"

namespace hjmad::workers {

/// Replaces `${NAME}` by its value. `$NAME` is replaced only for the name `bare`, or for all names
/// if that is "*". Calls `missing`, if given, with each name that is not set.
std::string expand_variables(std::string_view text, const Environment& environment,
                             std::string_view bare, void (*missing)(const std::string&) = nullptr);

}  // namespace hjmad::workers
