#pragma once

#include <filesystem>
#include <set>
#include <string>

namespace hjmad::workers {

/// What the text of a script lets on about the files beside it. Empty for a compiled program.
class ScriptSource {
 public:
  explicit ScriptSource(const std::filesystem::path& file);
  static ScriptSource of_text(std::string text);

  const std::string& text() const { return text_; }
  /// Whether it makes its own folder the working directory, as with: cd "$(dirname "$0")"
  bool enters_its_folder() const;
  /// Whether it takes the file of this name from its own folder, whatever the working directory.
  bool takes_from_its_folder(const std::filesystem::path& name) const;
  /// The words that could be the names of files, those of the Python modules it imports included.
  std::set<std::string> names() const;
  /// The Python modules and packages that it imports.
  std::set<std::string> imports() const;

 private:
  ScriptSource() = default;

  std::string text_;
};

bool is_compiled(const std::filesystem::path& file);

/// Whether the file is a program that works through a link, and might not as a copy elsewhere.
bool needs_its_folder(const std::filesystem::path& file);

}  // namespace hjmad::workers
