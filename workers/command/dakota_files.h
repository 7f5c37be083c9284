#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

/// The files through which Dakota talks to a driver. `labels` names each of the driver's outputs.
namespace hjmad::workers {

/// Writes the parameters files of one run, and removes any old results files.
void write_dakota_parameters(const Job& job, const std::vector<std::string>& labels,
                             std::span<const double> point, std::int64_t eval_id,
                             const std::filesystem::path& directory);

/// The text of each output of that run. Throws an InputError whose first line is the cause.
std::vector<std::string> read_dakota_results(const Job& job, const std::vector<std::string>& labels,
                                             std::int64_t eval_id,
                                             const std::filesystem::path& directory);

}  // namespace hjmad::workers
