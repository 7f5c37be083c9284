#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hjmad::workers {

/// A folder's entries, in no order. None if it cannot be read.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

/// Removes a file or a folder, read-only ones too, without following links. True if it is gone.
bool remove_tree(const std::filesystem::path& path);

/// Replaces the file, and never writes through a link. Throws std::system_error.
void write_new_file(const std::filesystem::path& file, std::string_view bytes,
                    std::filesystem::perms mode = std::filesystem::perms(0666));

/// At most the first `bytes` of a file. Empty if it cannot be read.
std::string read_start(const std::filesystem::path& file, std::size_t bytes);

/// What tells whether a file was changed.
struct FileState {
  std::int64_t size = 0;
  std::int64_t modified = 0;  ///< In nanoseconds since 1970.

  bool operator==(const FileState&) const = default;
};

/// Nothing unless it is a regular file, or a link to one.
std::optional<FileState> state_of(const std::filesystem::path& file);

/// Compares the names alone.
bool is_within(const std::filesystem::path& path, const std::filesystem::path& folder);

}  // namespace hjmad::workers
