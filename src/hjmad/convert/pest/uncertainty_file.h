#pragma once

#include <map>
#include <string>

#include "hjmad/convert/study.h"

namespace hjmad::convert::pest {

/// From the STANDARD_DEVIATION blocks of an uncertainty file that the study names, by name in lower
/// case. Throws InputError for a file with anything else.
std::map<std::string, double> read_deviations(const Study& study, const std::string& file);

}  // namespace hjmad::convert::pest
