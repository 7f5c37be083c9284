#include "hjmad/job/protocol_files.h"

namespace hjmad {

std::vector<std::string> protocol_arguments(Protocol protocol) {
  if (is_dakota(protocol)) return {dakota_parameters_file, dakota_results_file};
  if (protocol == Protocol::nomad) return {nomad_point_file};
  return {};
}

std::vector<std::filesystem::path> result_files(const CommandSpec& command) {
  std::vector<std::filesystem::path> files;
  if (is_dakota(command.protocol)) files.emplace_back(dakota_results_file);
  for (const Reading& reading : command.readings) {
    if (!reading.file.empty()) files.emplace_back(reading.file);
  }
  files.insert(files.end(), command.observed_files.begin(), command.observed_files.end());
  return files;
}

}  // namespace hjmad
