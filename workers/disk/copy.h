#pragma once

#include <filesystem>
#include <functional>
#include <vector>

namespace hjmad::workers {

struct CopyRules {
  /// Whether to leave out this entry of a folder.
  std::function<bool(const std::filesystem::path& from, const std::filesystem::path& to)> skip{};
  /// For a link that leads out of the tree: whether to copy what is there, in place of the link.
  std::function<bool(const std::filesystem::path& aim)> follow{};
};

/// Copies a file or a folder with its modes and times, and returns the files that it made. A link
/// to something that is copied leads to the copy. Throws std::filesystem::filesystem_error.
std::vector<std::filesystem::path> copy_tree(const std::filesystem::path& from,
                                             const std::filesystem::path& to,
                                             const CopyRules& rules = {});

}  // namespace hjmad::workers
