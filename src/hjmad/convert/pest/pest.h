#pragma once

#include <string_view>

#include "hjmad/convert/study.h"

/// Studies of PEST and PEST++, as the PEST++ manual (5.2) describes them.
namespace hjmad::convert::pest {

bool is_control_file(std::string_view text);
void read_study(std::string_view text, Study& study);

}  // namespace hjmad::convert::pest
