#pragma once

#include <string_view>

#include "hjmad/convert/study.h"

namespace hjmad::convert {

/// Input files of Dakota, also with the keywords of its earlier versions.
bool is_dakota_study(std::string_view text);
void read_dakota_study(std::string_view text, Study& study);

}  // namespace hjmad::convert
