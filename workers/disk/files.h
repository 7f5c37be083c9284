#pragma once

#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

namespace hjmad::workers {

/// A folder's entries, in no order. None if it cannot be read.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

/// Removes a file or a folder, read-only ones too, without following links. True if it is gone.
bool remove_tree(const std::filesystem::path& path);

/// Copies a file or a folder with its modes and times, leaving out the folders that `skip` names.
/// Links within it stay links to the same things. Throws std::filesystem::filesystem_error.
void copy_tree(const std::filesystem::path& from, const std::filesystem::path& to,
               const std::function<bool(const std::filesystem::path&)>& skip = {});

/// Replaces the file, and never writes through a link. Throws std::system_error.
void write_new_file(const std::filesystem::path& file, std::string_view bytes,
                    std::filesystem::perms mode = std::filesystem::perms(0666));

/// Compares the names alone.
bool is_within(const std::filesystem::path& path, const std::filesystem::path& folder);

}  // namespace hjmad::workers
