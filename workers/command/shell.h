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

/// One of the commands that a pipeline joins.
struct Stage {
  std::size_t begin = 0;
  std::size_t end = 0;
  std::string program{};  ///< The last one in it, whose status it has.
};

using Pipeline = std::vector<Stage>;

struct ShellSyntax {
  std::vector<Quoting> quoting;  ///< At each field_mark.
  std::vector<ShellWord> words;
  std::vector<Pipeline> pipelines;  ///< Those that the script waits for.
  bool understood = true;           ///< If not, the extents of words and stages may be wrong.
};

/// Reads as much of the POSIX shell's syntax as tells quoting, words and pipelines apart. Accepts
/// any text.
ShellSyntax read_shell(std::string_view script);

/// If arguments[i] is the script in `sh -c SCRIPT`, the name of that shell. Empty otherwise.
std::string shell_of(const std::vector<std::string>& arguments, std::size_t i);

/// A program and its arguments, with the words of a shell's script in place of that script.
std::vector<ShellWord> words_of(const std::vector<std::string>& arguments);

/// Whether the text stands for itself in every quoting.
bool is_shell_safe(std::string_view text);

}  // namespace hjmad::workers
