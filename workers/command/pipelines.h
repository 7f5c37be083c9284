#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "workers/command/shell.h"
#include "workers/process/process_spec.h"
#include "workers/simulator/evidence.h"

namespace hjmad::workers {

/// Sees the crash that `solver | tee log` hides, since a pipeline has the status of its last stage.
///
/// Debian's sh has no pipefail, and that would also fail `solver | head -1`. So each stage is put
/// in a subshell that notes its status in a file, and is otherwise left as it is.
class PipelineWatch {
 public:
  /// Rewrites the pipelines of the command, and of the shell scripts that it runs itself.
  explicit PipelineWatch(ProcessSpec& program);
  PipelineWatch(const PipelineWatch&) = delete;
  PipelineWatch& operator=(const PipelineWatch&) = delete;
  ~PipelineWatch();

  /// After the command: the failure, if a stage died of a signal. Other statuses become evidence.
  std::optional<Outcome> crash(Evidence& evidence) const;

 private:
  using Insertions = std::multimap<std::size_t, std::string>;

  struct Watched {
    Pipeline stages;
    std::string place;
  };

  /// The stages that have ended in one run of a pipeline, in that order, with their statuses. A
  /// stage is missing if it used exec, or if SIGPIPE ended the subshell itself.
  using Turn = std::vector<std::pair<std::size_t, int>>;

  /// A shell script among the words of a command, and what must go before word `at` to watch it.
  struct Launch {
    std::size_t at = 0;
    std::vector<std::string> words;
  };

  std::string rewrite(const std::string& script, const std::string& name, bool with_scripts);
  std::vector<Launch> watch_scripts(const std::vector<ShellWord>& words);
  /// Returns the command that runs the rewritten script, or nothing if it has no pipeline.
  std::optional<std::string> watch_script(const std::filesystem::path& file);
  static std::optional<Outcome> judge(const Watched& pipeline, const Turn& turn,
                                      Evidence& evidence);

  ProcessSpec& program_;
  std::filesystem::path log_;
  std::vector<Watched> pipelines_;
};

}  // namespace hjmad::workers
