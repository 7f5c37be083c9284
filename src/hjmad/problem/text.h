#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace hjmad {

/// The bytes of a file that the user gave. Throws InputError if it cannot be read, or is longer
/// than `limit`.
std::string read_bytes(const std::filesystem::path& file, std::size_t limit);

/// Whether the bytes begin as UTF-16 or UTF-32 text does, with or without a byte-order mark.
bool is_wide_text(std::string_view bytes);

/// Turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark. Other bytes pass unchecked.
/// Throws InputError for broken UTF-16 or UTF-32.
std::string narrow_text(std::string_view bytes);

/// Undoes narrow_text for UTF-16 and UTF-32. `model` is the first four bytes of the original.
std::string encode_like(std::string_view model, std::string text);

/// As narrow_text, but the result is valid UTF-8. Other encodings cannot be told apart, so it
/// throws an InputError that begins with `name` and the line.
std::string decode_text(std::string_view bytes, std::string_view name);

/// Valid UTF-8 that is safe to store and to show: colour codes are dropped, line ends become \n,
/// and invalid bytes and control characters other than \n and \t become U+FFFD.
std::string safe_text(std::string_view bytes);

/// The start of safe_text(bytes) on one line, to quote in a message.
std::string excerpt(std::string_view bytes, std::size_t length = 60);

/// Drops a terminal's escape sequences, such as colour codes.
std::string strip_escapes(std::string_view text);

/// The text as one word of a shell command.
std::string quote_for_shell(std::string_view text);

std::string_view trim(std::string_view text);

/// Changes ASCII letters only, whatever the locale.
std::string to_lower(std::string_view text);

}  // namespace hjmad
