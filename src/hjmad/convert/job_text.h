#pragma once

#include <string>

#include "hjmad/convert/study.h"

namespace hjmad::convert {

/// The study as a commented job file.
std::string job_text(const Study& study);

}  // namespace hjmad::convert
