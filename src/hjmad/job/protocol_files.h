#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/job/objective_spec.h"

namespace hjmad {

inline constexpr const char* dakota_parameters_file = "params.in";
inline constexpr const char* dakota_results_file = "results.out";
inline constexpr const char* nomad_point_file = "x.txt";

inline bool is_dakota(Protocol protocol) {
  return protocol == Protocol::dakota || protocol == Protocol::dakota_aprepro;
}

/// What follows the job's command.
std::vector<std::string> protocol_arguments(Protocol protocol);

/// The files in the work directory that results are read from, with or without a protocol.
std::vector<std::filesystem::path> result_files(const CommandSpec& command);

}  // namespace hjmad
