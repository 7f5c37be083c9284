#pragma once

#include "hjmad/convert/pest/program.h"

namespace hjmad::convert::pest {

/// Deals with the settings that nothing has taken. Only those known to be harmless are ignored; any
/// other gets a notice of its own, or a refusal.
void account_for_options(const ControlFile& control, const Program& program, Study& study);

}  // namespace hjmad::convert::pest
