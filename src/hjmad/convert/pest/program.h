#pragma once

#include <cstdint>

#include "hjmad/convert/pest/control_file.h"

namespace hjmad::convert::pest {

/// The programs pose different problems with one control file, which does not name its program.
struct Program {
  enum class Kind : std::uint8_t { pest, glm, ies, opt, sqp, mou };

  Kind kind = Kind::pest;
  bool named = false;  ///< By the user. Otherwise it is a guess.

  bool optimises() const { return kind >= Kind::opt; }
};

/// The one that the user has named, or else a guess, with a notice wherever another guess would
/// give another job. Throws InputError for an unknown name.
Program choose_program(const ControlFile& control, Study& study);

}  // namespace hjmad::convert::pest
