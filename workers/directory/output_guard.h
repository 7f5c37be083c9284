#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/objective_spec.h"
#include "workers/directory/file_watch.h"
#include "workers/simulator/simulator.h"

namespace hjmad::workers {

/// Keeps an old output from passing for the result of a new attempt.
class OutputGuard {
 public:
  /// `implied_output` is a copy that each attempt must write. The spec must outlive it.
  OutputGuard(const ObjectiveSpec& spec, std::optional<std::filesystem::path> implied_output);

  /// Call it when the inputs are in place.
  void begin(const Attempt& attempt, const std::vector<std::filesystem::path>& copies);
  /// Fails an attempt that did not write what it must. Adds what it did to its copies to its
  /// evidence.
  Outcome end(const Attempt& attempt, Outcome outcome);

  /// Of the last attempt.
  const std::map<std::filesystem::path, FileUse>& uses() const { return uses_; }

 private:
  static std::string read_old_copy(const std::filesystem::path& name);

  const ObjectiveSpec& spec_;
  std::optional<std::filesystem::path> implied_output_;
  FileWatch watch_;
  std::map<std::filesystem::path, FileUse> uses_;
};

}  // namespace hjmad::workers
