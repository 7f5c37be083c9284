#pragma once

#include <filesystem>

#include "hjmad/convert/study.h"
#include "hjmad/job/job.h"

namespace hjmad::convert {

/// Reads a study of whichever tool its content shows, for a job that will stand at `job`. Throws
/// InputError if the file cannot be read, or is no study. `program` is one of PEST's, or empty.
Study read_study(const std::filesystem::path& file, const std::filesystem::path& job,
                 const std::string& program = "");

/// Writes the job and its side files, and returns what the job reader makes of them. Throws an
/// InputError, and leaves nothing behind, if the study has refusals, a file exists already, or the
/// job is not valid.
Job write_job(Study& study);

}  // namespace hjmad::convert
