#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The words, numbers and paths of a control file.
namespace hjmad::convert::pest {

using Words = std::vector<std::string>;

/// Split at any of `separators`. A word may stand in quotes of either kind.
Words words_of(std::string_view line, std::string_view separators = " \t");

/// Up to a # that begins a word and is not in quotes.
std::string_view without_comment(std::string_view line);

/// Nothing unless the word is a finite number.
std::optional<double> number_in(std::string_view word);

/// Whether it begins with a drive, as in C:\model, or with a backslash.
bool is_windows_root(std::string_view path);

/// The path that Windows would take for `name` from `folder`: with slashes, and with each part in
/// the case that it has on disk.
std::filesystem::path as_on_disk(const std::filesystem::path& folder, std::string name);

}  // namespace hjmad::convert::pest
