#pragma once

#include <string>

#include "hjmad/convert/pest/control_file.h"

namespace hjmad::convert::pest {

/// Gives the study's [objective] its command, files, templates and instructions. `last_line`, if
/// any, follows the model's commands.
void add_model(ControlFile& control, const std::string& last_line, Study& study);

}  // namespace hjmad::convert::pest
