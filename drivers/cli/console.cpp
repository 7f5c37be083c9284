#include "drivers/cli/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "hjmad/problem/errors.h"

namespace hjmad::cli {

void say(std::string_view message) {
  const std::string line = "hjmad: " + std::string(message) + '\n';
  std::fwrite(line.data(), 1, line.size(), stderr);
}

void say(const std::vector<std::string>& messages) {
  for (const std::string& message : messages) say(message);
}

int report(const std::exception_ptr& error) {
  try {
    std::rethrow_exception(error);
  } catch (const std::exception& cause) {
    say(std::string("error: ") + cause.what());
    if (dynamic_cast<const InputError*>(&cause) != nullptr) return exit_status::bad_input;
    if (dynamic_cast<const ObjectiveError*>(&cause) != nullptr)
      return exit_status::objective_failed;
    return exit_status::other;
  }
}

int terminal_columns() {
  // A rank's stderr is a pipe, so the launcher tells it what lies at the far end.
  if (const char* columns = std::getenv("HJMAD_TERMINAL_COLUMNS")) return std::atoi(columns);
  const char* term = std::getenv("TERM");
  if (::isatty(STDERR_FILENO) == 0 || (term != nullptr && std::string_view(term) == "dumb"))
    return 0;
  winsize size{};
  ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  return size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace hjmad::cli
