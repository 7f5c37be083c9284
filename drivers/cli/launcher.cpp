#include "drivers/cli/launcher.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <set>
#include <string>
#include <system_error>
#include <vector>

#include "drivers/cli/console.h"
#include "drivers/cli/processes.h"
#include "drivers/cli/relay.h"
#include "drivers/cli/signals.h"
#include "hjmad/launch/allocation.h"
#include "hjmad/launch/nesting.h"
#include "hjmad/problem/errors.h"
#include "hjmad/slurm/client.h"
#include "hjmad/store/run_directory.h"
#include "hjmad/transport/session.h"

namespace hjmad::cli {
namespace {

std::runtime_error cannot_start(std::int64_t ranks, const std::string& reason) {
  return std::runtime_error(
      fmt::format("MPI cannot start {} ranks: {}. Mend that, name another launcher in "
                  "HJMAD_MPIRUN, or do without one with --workers 0",
                  ranks, reason));
}

std::optional<std::string> version_of(const std::string& program) {
  const slurm::ClientReply reply =
      slurm::call_client({{program, "--version"}, std::chrono::seconds(60)});
  return reply.ran ? std::optional(reply.output + reply.errors) : std::nullopt;
}

std::vector<std::string> own_command() {
  std::ifstream file("/proc/self/cmdline");
  std::vector<std::string> words;
  for (std::string word; std::getline(file, word, '\0');) words.push_back(word);
  words.at(0) = program_of(::getpid());
  return words;
}

pid_t start_launcher(const Launcher& launcher, const MpiLibrary& library, RankRequest request,
                     const Relay& relay) {
  const int columns = relays_partial_lines(launcher) ? terminal_columns() : 0;
  const pid_t parent = ::getpid();
  const pid_t child = ::fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot fork");
  if (child > 0) return child;

  // Out of Ctrl-C's reach: a launcher would answer it by killing every rank.
  ::setpgid(0, 0);
  std::signal(SIGTTOU, SIG_IGN);
  shield_from_requests();
  die_with(parent);
  ::dup2(::open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  relay.redirect();
  request.passed = {{launcher_pid_variable, std::to_string(::getpid())},
                    {"HJMAD_TERMINAL_COLUMNS", std::to_string(columns)}};
  LaunchCommand command = launch_command(launcher, library, request, own_variables());
  for (const auto& [name, value] : command.variables) ::setenv(name.c_str(), value.c_str(), 1);
  std::vector<char*> arguments;
  arguments.reserve(command.words.size() + 1);
  for (std::string& word : command.words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  ::execvp(arguments[0], arguments.data());
  say(fmt::format("cannot start {}: {}", launcher.program, std::generic_category().message(errno)));
  ::_exit(exit_status::other);
}

/// Stays with a launcher: passes its output and our signals on, and ends it if it outlasts the run.
class Attendant {
 public:
  Attendant(pid_t launcher, Relay& relay, std::filesystem::path directory)
      : launcher_(launcher), relay_(relay), directory_(std::move(directory)) {}

  /// Returns the launcher's status, as a shell would give it.
  int attend() {
    int status = 0;
    for (int nap_ms = 2; ::waitpid(launcher_, &status, WNOHANG) == 0;) {
      nap_ms = relay_.heard(Notice::status) ? 5 : std::min(nap_ms + 1, 100);
      relay_.pump(nap_ms);
      if (!coordinator_) coordinator_ = holder();
      pass_signals_on();
      if (const auto wait = patience()) deadline_ = std::min(deadline_, Clock::now() + *wait);
      if (Clock::now() > deadline_) end_launcher(launcher_);
    }
    while (relay_.pump(0)) continue;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// A hiccup of the file system changes nothing.
  std::optional<Holder> holder() const try {
    return live_holder(directory_);
  } catch (const StoreError&) {
    return coordinator_;
  }

  void pass_signals_on() {
    const StopRequest request = signalled_request();
    if (request == passed_on_) return;
    if (const auto live = holder()) {
      request_stop(*live, request);
      passed_on_ = request;
    } else if (request == StopRequest::abandon) {
      ::kill(launcher_, SIGTERM);  // The run has not begun, or is over.
      deadline_ = std::min(deadline_, Clock::now() + std::chrono::seconds(5));
      passed_on_ = request;
    }
  }

  /// How long the launcher may take to end, once the run cannot go on.
  std::optional<std::chrono::seconds> patience() {
    using namespace std::chrono_literals;
    if (relay_.broken()) return 1s;
    if (relay_.heard(Notice::closed)) return 30s;
    if (!relay_.heard(Notice::ready) && has_lost_a_rank()) return 5s;
    if (coordinator_ && coordinator_->alive() == false) return 2s;
    // A worker that was merely cut off gives that notice too.
    if (relay_.heard(Notice::orphaned) && !relay_.heard(Notice::status) && !holder()) {
      return 2s;
    }
    return std::nullopt;
  }

  /// The others would wait for it in MPI_Init.
  bool has_lost_a_rank() {
    const std::vector<pid_t> present = ranks_of(launcher_);
    seen_.insert(present.begin(), present.end());
    return present.size() < seen_.size();
  }

  pid_t launcher_;
  Relay& relay_;
  std::filesystem::path directory_;
  std::optional<Holder> coordinator_;
  StopRequest passed_on_ = StopRequest::none;
  std::set<pid_t> seen_;
  Clock::time_point deadline_ = Clock::time_point::max();
};

}  // namespace

std::int64_t available_slots() {
  if (const auto slots = Allocation::of(own_variables()).slots) return std::max(1, *slots - 1);
  cpu_set_t allowed;
  std::int64_t cpus = ::sched_getaffinity(0, sizeof allowed, &allowed) == 0
                          ? CPU_COUNT(&allowed)
                          : ::sysconf(_SC_NPROCESSORS_ONLN);
  double quota = 0;  // A container's.
  double period = 0;
  if (std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period) {
    cpus = std::min(cpus, static_cast<std::int64_t>(std::ceil(quota / period)));
  }
  return cpus;
}

int relaunch(RankRequest request, const std::filesystem::path& directory) {
  require_unlocked(directory);  // So whoever holds the lock from now on is the new rank 0.
  const MpiLibrary library = Session::library();
  Launcher launcher;
  try {
    launcher = find_launcher(library, own_variables(), HJMAD_MPIRUN, version_of);
  } catch (const std::runtime_error& error) {
    throw cannot_start(request.ranks, error.what());
  }
  request.command = own_command();
  request.as_root = ::geteuid() == 0;
  Relay relay;
  const int code =
      Attendant(start_launcher(launcher, library, request, relay), relay, directory).attend();
  if (const auto status = relay.heard(Notice::status)) return *status;
  if (signalled_request() == StopRequest::abandon) return exit_status::resumable;

  const std::string name = std::filesystem::path(launcher.program).filename();
  const std::string ending =
      code == 0 ? name + " ended" : fmt::format("{} ended with status {}", name, code);
  if (!relay.heard(Notice::ready)) {
    throw cannot_start(request.ranks, ending + ", and its reason is above if it gave one");
  }
  const std::string cause =
      code == 0 || relay.heard(Notice::orphaned) ? "the coordinator was lost" : ending;
  if (!holds_run(directory)) throw std::runtime_error(cause + " before the run began");
  say(fmt::format("{}. Every finished evaluation is kept; go on with: hjmad resume {}", cause,
                  directory.string()));
  return exit_status::resumable;
}

void settle_rank() {
  const char* launcher = std::getenv(launcher_pid_variable);
  if (launcher != nullptr && std::atoi(launcher) == ::getppid()) die_with(::getppid());
  restore_search_paths();
}

}  // namespace hjmad::cli
