#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/job/template.h"
#include "workers/command/named_files.h"
#include "workers/command/shell.h"

namespace hjmad::workers {

/// A job's command, ready to be filled in for a point.
class Invocation {
 public:
  Invocation(const Job& job, const CommandSpec& command);

  /// The program and its arguments. `eval_id` tags Dakota's files. Throws FieldOverflow.
  std::vector<std::string> arguments(const Values& values, std::int64_t eval_id) const;
  /// The same, as one would type it into a shell.
  std::string describe(const Values& values, std::int64_t eval_id) const;

  const NamedFiles& named_files() const { return named_files_; }

 private:
  struct Argument {
    std::string text{};  ///< With a field_mark for each field.
    std::vector<Template::Field> fields{};
    std::optional<std::vector<Quoting>> quoting{};  ///< Of each field, if this is a shell script.

    std::string fill(const Values& values, std::int64_t eval_id) const;
  };

  void find_files(const Job& job, const CommandSpec& command);

  bool shell_;
  std::vector<Argument> arguments_;
  NamedFiles named_files_;
};

}  // namespace hjmad::workers
