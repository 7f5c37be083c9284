#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace hjmad::workers {

/// Stands for a placeholder in a command's text, which cannot hold a NUL of its own.
inline constexpr char field_mark = '\0';

/// How the shell treats the text at some place in a script.
enum class Quoting : std::uint8_t {
  bare,
  single,
  expanding,  ///< In double quotes, or in a here-document.
  verbatim,   ///< In a here-document whose delimiter is quoted, or in a comment.
};

struct ShellWord {
  enum class Role : std::uint8_t { program, argument, output };

  std::string text{};  ///< Without its quotes.
  Role role = Role::argument;
  bool plain = true;  ///< No placeholder, variable or wildcard changes it.
  std::size_t begin = 0;
  std::size_t end = 0;
};

struct ShellSyntax {
  std::vector<Quoting> quoting;  ///< At each field_mark.
  std::vector<ShellWord> words;
};

/// Reads as much of the POSIX shell's syntax as tells quoting and words apart. Accepts any text.
ShellSyntax read_shell(std::string_view script);

/// Whether the text stands for itself in every quoting.
bool is_shell_safe(std::string_view text);

}  // namespace hjmad::workers
