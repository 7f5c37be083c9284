#pragma once

#include <toml++/toml.h>

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "hjmad/job/table_file.h"

namespace hjmad {

/// A job's text, parsed as TOML.
class Document {
 public:
  /// Gives the text of a CSV file that the job names. Throws InputError.
  using ReadFile = std::function<std::string(const std::string& name)>;

  /// Throws InputError for bad syntax, or past the limits on size and nesting.
  Document(std::string text, std::string name, ReadFile read_file);

  const toml::table& root() const { return root_; }

  /// A CSV file as a document with the list `rows`. Throws InputError.
  const Document& table_file(const std::string& name, std::size_t most_rows, Columns columns) const;
  /// Those that have been asked for.
  TableFiles table_files() const;

  /// Throws an InputError that names the file and shows the line, unless that is 0.
  [[noreturn]] void refuse(std::size_t line, std::string_view message) const;

 private:
  Document() = default;
  std::string_view line_text(std::size_t line) const;
  void check_nesting() const;

  std::string text_;
  std::string name_;
  toml::table root_;
  ReadFile read_file_;
  mutable std::map<std::string, std::unique_ptr<const Document>> files_;
};

}  // namespace hjmad
