#pragma once

#include <string>
#include <vector>

#include "hjmad/job/job.h"

namespace hjmad {

/// A warning for each parameter whose field in a template is too narrow to tell nearby values
/// apart. The simulator would then run other points than those on record. Reads the templates.
std::vector<std::string> narrow_fields(const Job& job);

}  // namespace hjmad
