#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "workers/process/frame.h"

namespace hjmad::workers {

using Environment = std::map<std::string, std::string>;

/// The descriptor on which a process with a channel talks to its worker.
inline constexpr int channel_descriptor = 3;

/// A process to start.
struct ProcessSpec {
  using Entry = int (*)(const std::vector<std::string>& arguments);

  std::vector<std::string> arguments{};  ///< The program first.
  Environment environment{};
  std::filesystem::path directory{};
  bool channel = false;
  /// If set, the process runs this function of our own program, in place of another program.
  Entry entry = nullptr;

  /// For the spawner's helper, which is a fork of this process and so has the same addresses.
  Frame to_frame() const;
  static ProcessSpec from_frame(const Frame& frame);
};

}  // namespace hjmad::workers
