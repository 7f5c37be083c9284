#pragma once

#include <string>

#include "hjmad/convert/study.h"

namespace hjmad::convert {

/// The study as a commented job file. A long list of parameters becomes one of its side files.
std::string job_text(Study& study);

}  // namespace hjmad::convert
