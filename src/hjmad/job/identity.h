#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "hjmad/job/job.h"

namespace hjmad {

/// The settings that decide what value a point has, as readable text by readable key, such as
/// "objective.command". Covers the objective, the constraints, and a checksum of each template.
/// Leaves out what may change between resumes: time-out, retries, scratch, keep, units, and where
/// the job folder is. Reads the templates.
std::map<std::string, std::string> objective_identity(const Job& job);

/// Its part for the templates.
std::map<std::string, std::string> template_identity(const Job& job);

/// How that output is read, and that case's values but for the `ignored`, as they stand in there.
std::string describe_output(const Job& job, std::size_t index);
std::string describe_case(const Job& job, std::size_t index,
                          const std::set<std::string>& ignored = {});

/// Sixteen hexadecimal digits, the same in every release.
std::string content_checksum(std::string_view bytes);

}  // namespace hjmad
