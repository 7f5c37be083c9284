#pragma once

#include <filesystem>
#include <set>
#include <string>

#include "hjmad/convert/study.h"

namespace hjmad::convert {

/// For a tool that runs its simulator in the study's folder: whether each evaluation should get a
/// copy of that folder. Not if it holds only the study and the `named` files, which the command
/// brings itself. A folder that is too large to copy gets a notice at `place`.
bool needs_its_folder(Study& study, const std::set<std::filesystem::path>& named,
                      const std::string& keyword, const Place& place);

/// Whether copying the study's folder would take a noticeable part of a short simulation.
bool has_large_folder(const Study& study);

/// Sets `files` to the study's folder.
void bring_folder(Study& study);

/// One word of the job's command for a file that the study calls `path`.
std::string path_in_command(const Study& study, const std::filesystem::path& path);

/// Asks for another if this is a program that only Windows runs.
void check_runs_here(Study& study, const std::string& program, const std::string& keyword,
                     const Place& place);

}  // namespace hjmad::convert
