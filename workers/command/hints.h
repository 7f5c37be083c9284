#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/template.h"
#include "workers/command/shell.h"

/// Cures for the common slips in a command. Each is empty unless it applies.
namespace hjmad::workers {

/// Why one of the command's programs will not start. Begins with a line break.
std::string start_hint(const std::vector<ShellWord>& words,
                       const std::vector<std::filesystem::path>& programs);

/// For a program that complains on stderr of an option, which is really a negative number among
/// its words. Continues the line of the cause, so that every summary shows it.
std::string negative_number_hint(const std::vector<ShellWord>& words, const Values& values,
                                 std::string_view errors);

}  // namespace hjmad::workers
