#include "workers/process/process_spec.h"

#include <bit>
#include <cstdint>

namespace hjmad::workers {

Frame ProcessSpec::to_frame() const {
  Frame frame{"start", directory, std::to_string(std::bit_cast<std::uintptr_t>(entry)),
              std::to_string(arguments.size())};
  frame.insert(frame.end(), arguments.begin(), arguments.end());
  for (const auto& [name, value] : environment) frame.insert(frame.end(), {name, value});
  return frame;
}

ProcessSpec ProcessSpec::from_frame(const Frame& frame) {
  const auto variables = frame.begin() + 4 + std::stol(frame[3]);
  ProcessSpec program{
      .arguments = {frame.begin() + 4, variables},
      .directory = frame[1],
      .entry = std::bit_cast<Entry>(static_cast<std::uintptr_t>(std::stoull(frame[2])))};
  for (auto at = variables; at != frame.end(); at += 2) program.environment.emplace(at[0], at[1]);
  return program;
}

}  // namespace hjmad::workers
