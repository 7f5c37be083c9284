#pragma once

// A run keeps a copy of each template, so that it can write its inputs without its job's folder.

#include <filesystem>
#include <string>
#include <vector>

#include "hjmad/job/job.h"

namespace hjmad {

/// Throws std::system_error.
void keep_template_copies(const Job& job, const std::filesystem::path& run_directory);

/// Puts the run's copies in the place of templates that are gone, and drops the other inputs that
/// are gone. Returns the names of those. Throws InputError for a template without a copy.
std::vector<std::string> do_without_missing_inputs(Job& job,
                                                   const std::filesystem::path& run_directory);

}  // namespace hjmad
