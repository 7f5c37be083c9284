#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/convert/pest/control_file.h"

namespace hjmad::convert::pest {

/// The model's command lines for sh, to run in a copy of the study's folder.
struct Script {
  std::vector<std::string> lines{};
  std::vector<std::filesystem::path> outside{};  ///< The paths in them that begin with ..
  bool searches_folder = false;  ///< A program may stand in that folder, or on the PATH.
};

/// Lines for Windows, and the plain batch files that they call, are put into the words of sh.
Script to_script(const std::vector<Line>& commands, Study& study);

}  // namespace hjmad::convert::pest
