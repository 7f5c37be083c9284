#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/job/template.h"

namespace hjmad::workers {

/// Puts a job's files, links and templates into a directory. Templates are read once.
class Inputs {
 public:
  Inputs(const Job& job, const std::vector<Input>& implied);

  /// Throws InputError if writing into the directory would replace one of the sources.
  void check_apart(const std::filesystem::path& directory) const;
  /// Returns the names of the files that are plain copies. Throws FieldOverflow, or
  /// std::system_error if a file cannot be read or written.
  std::vector<std::filesystem::path> write(const Values& values,
                                           const std::filesystem::path& directory) const;

  /// With their sources as absolute paths.
  std::vector<Input> list() const;

 private:
  struct Entry {
    Input input;
    std::optional<Template> text{};
    std::filesystem::perms mode{};
  };

  std::vector<Entry> entries_;
  std::vector<std::filesystem::path> outputs_;  ///< What no copy or link may bring.
  std::set<std::filesystem::path> uncopied_;    ///< Those, and what links and templates replace.
};

}  // namespace hjmad::workers
