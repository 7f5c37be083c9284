#pragma once

#include <filesystem>
#include <vector>

#include "hjmad/job/objective_spec.h"

namespace hjmad {

/// Whether the last part of the path holds * or ?.
bool has_wildcard(const std::filesystem::path& path);

/// The files and folders that one entry of `files` or `links` stands for, in the order of their
/// names. That is the entry itself, unless it has a wildcard and no file bears that very name.
/// `folder` is the job's.
std::vector<Input> matches_of(const Input& input, const std::filesystem::path& folder);

/// The same for all inputs. A match gives way to an entry without a wildcard, and to an earlier
/// match, that has the same name in the work directory.
std::vector<Input> without_wildcards(const std::vector<Input>& inputs,
                                     const std::filesystem::path& folder);

}  // namespace hjmad
