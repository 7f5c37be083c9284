#pragma once

#include <toml++/toml.h>

#include <cstddef>
#include <string>
#include <string_view>

namespace hjmad {

/// A job's text, parsed as TOML.
class Document {
 public:
  /// Throws InputError for bad syntax, or past the limits on size and nesting.
  Document(std::string text, std::string name);

  const toml::table& root() const { return root_; }

  /// Throws an InputError that names the file and shows the line, unless that is 0.
  [[noreturn]] void refuse(std::size_t line, std::string_view message) const;

 private:
  std::string_view line_text(std::size_t line) const;
  void check_nesting() const;

  std::string text_;
  std::string name_;
  toml::table root_;
};

}  // namespace hjmad
