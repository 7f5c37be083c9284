#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace hjmad::slurm {

/// A call of one of Slurm's commands.
struct ClientCall {
  std::vector<std::string> words;
  std::chrono::seconds patience;
  /// Tells which environment variables the command does not get.
  std::function<bool(std::string_view name)> withheld{};
};

struct ClientReply {
  bool ran = false;  ///< It was found, and ended in time.
  bool ok = false;
  std::string output{};
  std::string errors{};  ///< What it wrote to stderr, or why it did not run.
};

/// Ends the command once the patience is spent.
ClientReply call_client(const ClientCall& call);

}  // namespace hjmad::slurm
