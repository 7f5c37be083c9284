#pragma once

#include <string_view>

#include "hjmad/convert/study.h"

namespace hjmad::convert {

/// Parameter files of NOMAD 3 and 4.
bool is_nomad_study(std::string_view text);
void read_nomad_study(std::string_view text, Study& study);

}  // namespace hjmad::convert
