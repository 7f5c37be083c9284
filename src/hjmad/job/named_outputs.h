#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/instructions.h"
#include "hjmad/job/objective_spec.h"

namespace hjmad {

/// All the numbers that a command's instruction files read, each known by its name in any case.
class NamedOutputs {
 public:
  /// Reads the instruction files. Throws InputError.
  NamedOutputs(const CommandSpec& command, const std::filesystem::path& folder);

  /// Where the number stands among those that read() gives. Throws InputError if none has the name.
  std::size_t place_of(std::string_view name) const;

  /// The text of each number. `text_of` gives an output file's. Throws InputError.
  std::vector<std::string> read(
      const std::function<std::string_view(const std::string& file)>& text_of) const;

 private:
  const CommandSpec& command_;
  std::vector<Instructions> instructions_;
  std::map<std::string, std::size_t> places_;
};

}  // namespace hjmad
