#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "hjmad/job/job.h"

namespace hjmad {

/// Writes the simulator's input files for a point into `directory`, which is made if need be.
/// `id` decides {{id}} and {{seed}}. Returns the command to run there, or "" if there is none.
/// Several cases each get a folder there, and a line.
std::string write_inputs(const Job& job, const Point& point, const std::filesystem::path& directory,
                         std::int64_t id = 0);

}  // namespace hjmad
