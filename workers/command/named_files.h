#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "workers/command/shell.h"

namespace hjmad::workers {

/// How a command, which runs in a fresh directory, finds the files that it names beside the job.
struct NamedFiles {
  /// New text by word. A program or script runs where it is, so that it finds its neighbours,
  /// unless it would then share files with other evaluations or miss a template.
  /// The last word comes first, so that replacing one leaves the places of the rest as they are.
  std::map<std::size_t, std::string, std::greater<>> paths;
  /// Other files are copied, since the command may change them.
  std::vector<Input> inputs;
  /// The copy that the command ends by printing, as in `solve && cat out`. Unless the simulator
  /// writes it, it holds an old result.
  std::optional<std::filesystem::path> printed;
  /// The programs among the files.
  std::vector<std::filesystem::path> programs;
};

NamedFiles find_named_files(const Job& job, const CommandSpec& command,
                            const std::vector<ShellWord>& words);

}  // namespace hjmad::workers
