#include "hjmad/slurm/client.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <system_error>
#include <thread>

#include "hjmad/problem/text.h"

namespace hjmad::slurm {
namespace {

/// A file in memory. Unlike a pipe, it never holds up the writer.
class Capture {
 public:
  Capture() : descriptor_(::memfd_create("hjmad", MFD_CLOEXEC)) {
    if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "memfd_create");
  }
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture() { ::close(descriptor_); }

  int descriptor() const { return descriptor_; }

  std::string text() const {
    std::string start(1U << 16U, '\0');
    start.resize(std::max<ssize_t>(0, ::pread(descriptor_, start.data(), start.size(), 0)));
    return start;
  }

 private:
  int descriptor_;
};

/// Returns 0, or the error.
int spawn_client(pid_t& pid, ClientCall call, const Capture& output, const Capture& errors) {
  std::vector<char*> arguments;
  arguments.reserve(call.words.size() + 1);
  for (std::string& word : call.words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::vector<char*> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (!call.withheld || !call.withheld(text.substr(0, text.find('=')))) {
      variables.push_back(*entry);
    }
  }
  variables.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  ::posix_spawn_file_actions_adddup2(&actions, output.descriptor(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, errors.descriptor(), STDERR_FILENO);
  const int error =
      ::posix_spawnp(&pid, arguments[0], &actions, nullptr, arguments.data(), variables.data());
  ::posix_spawn_file_actions_destroy(&actions);
  return error;
}

}  // namespace

ClientReply call_client(const ClientCall& call) {
  const std::string& name = call.words.at(0);
  const Capture output;
  const Capture errors;
  pid_t pid = 0;
  if (const int error = spawn_client(pid, call, output, errors); error != 0) {
    return {.errors = error == ENOENT ? name + " is not on the PATH"
                                      : fmt::format("cannot start {}: {}", name,
                                                    std::generic_category().message(error))};
  }
  const auto deadline = std::chrono::steady_clock::now() + call.patience;
  int status = 0;
  while (::waitpid(pid, &status, WNOHANG) == 0) {
    if (std::chrono::steady_clock::now() > deadline) {
      ::kill(pid, SIGKILL);
      ::waitpid(pid, &status, 0);
      return {.errors = fmt::format("{} gave no answer in {}s", name, call.patience.count())};
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return {true, status == 0, output.text(), std::string(trim(safe_text(errors.text())))};
}

}  // namespace hjmad::slurm
