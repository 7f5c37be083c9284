#include "drivers/cli/launcher.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>
#include <system_error>
#include <vector>

#include "drivers/cli/console.h"
#include "drivers/cli/signals.h"
#include "hjmad/store/run_directory.h"

namespace hjmad::cli {
namespace {

constexpr const char* mpirun_pid_variable = "HJMAD_MPIRUN_PID";
constexpr const char* rehearsal_variable = "HJMAD_REHEARSAL";

// An mpirun that is called by its full path puts its own folders first in these.
constexpr std::array search_paths{"PATH", "LD_LIBRARY_PATH"};

std::string saved_name(const char* variable) { return fmt::format("HJMAD_SAVED_{}", variable); }

bool in_allocation() {
  return std::ranges::any_of(
      std::initializer_list<const char*>{"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "PE_HOSTFILE"},
      [](const char* name) { return std::getenv(name) != nullptr; });
}

std::string mpirun_program() {
  if (const char* chosen = std::getenv("HJMAD_MPIRUN")) return chosen;
  return ::access(HJMAD_MPIRUN, X_OK) == 0 ? HJMAD_MPIRUN : "mpirun";
}

std::vector<std::string> mpirun_command(std::int64_t ranks) {
  // Unbound, or each simulator would be confined to its worker's core.
  std::vector<std::string> words{mpirun_program(), "--oversubscribe", "--bind-to", "none"};
  // Or each exit status but 0 would get a banner.
  if (!rehearsing()) words.emplace_back("--quiet");
  if (::geteuid() == 0) words.emplace_back("--allow-run-as-root");
  words.insert(words.end(),
               {"-n", std::to_string(ranks), std::filesystem::read_symlink("/proc/self/exe")});
  std::ifstream own_command("/proc/self/cmdline");
  std::string word;
  std::getline(own_command, word, '\0');
  while (std::getline(own_command, word, '\0')) words.push_back(word);
  return words;
}

void set_rank_environment(int columns) {
  // The list keeps these from the simulators, whose own mpirun may well need a network.
  std::string added = "HJMAD_LAUNCHER_VARIABLES";
  const auto add = [&](const std::string& name, const std::string& value) {
    if (std::getenv(name.c_str()) != nullptr) return;
    ::setenv(name.c_str(), value.c_str(), 1);
    added += ' ' + name;
  };
  add(mpirun_pid_variable, std::to_string(::getpid()));
  add("HJMAD_TERMINAL_COLUMNS", std::to_string(columns));
  for (const char* variable : search_paths) {
    if (const char* value = std::getenv(variable)) add(saved_name(variable), value);
  }
  add("OMPI_MCA_odls_base_sigkill_timeout", "0");
  if (rehearsing()) add("OMPI_MCA_orte_leave_session_attached", "1");  // Lets srun and ssh speak.
  if (!in_allocation()) {
    // One host needs no network, and probing for fabrics takes a second and prints warnings.
    add("OMPI_MCA_pml", "ob1");
    add("OMPI_MCA_btl", "self,vader");
    add("OMPI_MCA_btl_vader_single_copy_mechanism", "none");
    add("OMPI_MCA_btl_vader_eager_limit", "32768");  // A chunk of points needs no handshake.
    add("OMPI_MCA_plm_rsh_agent", "false");          // mpirun would insist on ssh.
    if (std::getenv("OMPI_MCA_oob_tcp_if_exclude") == nullptr)
      add("OMPI_MCA_oob_tcp_if_include", "lo");
  }
  ::setenv("HJMAD_LAUNCHER_VARIABLES", added.c_str(), 1);
}

void die_with(pid_t parent) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) ::raise(SIGKILL);
}

pid_t start_mpirun(std::vector<std::string> words) {
  const pid_t launcher = ::getpid();
  const pid_t child = ::fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start mpirun");
  if (child > 0) return child;

  // Out of Ctrl-C's reach: mpirun would answer it by killing every rank.
  ::setpgid(0, 0);
  std::signal(SIGTTOU, SIG_IGN);
  die_with(launcher);
  ::dup2(::open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  set_rank_environment(terminal_columns());
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  ::execvp(arguments[0], arguments.data());
  if (rehearsing()) {
    say(fmt::format("cannot start {}: {}. Install Open MPI, or load its module", words[0],
                    std::generic_category().message(errno)));
  }
  ::_exit(exit_status::other);
}

/// Whether the process is known to have no live child.
bool childless(pid_t pid) {
  bool known = false;
  std::error_code error;
  for (std::filesystem::directory_iterator task(fmt::format("/proc/{}/task", pid), error), end;
       task != end; task.increment(error)) {
    std::ifstream children(task->path() / "children");
    known = known || children.is_open();
    for (pid_t child = 0; children >> child;) {
      if (std::filesystem::exists(fmt::format("/proc/{}/exe", child), error)) return false;
    }
  }
  return known;
}

struct Attendance {
  int code;  ///< mpirun's status, as a shell would give it.
  bool run_was_held;
};

/// Passes signals on until mpirun ends.
Attendance attend(pid_t mpirun, const std::filesystem::path& directory) {
  using Clock = std::chrono::steady_clock;
  std::optional<Clock::time_point> last_with_ranks;
  StopRequest passed_on = StopRequest::none;
  bool held = false;
  int status = 0;
  for (int nap_ms = 2; ::waitpid(mpirun, &status, WNOHANG) == 0;
       nap_ms = std::min(nap_ms + 1, 100)) {
    ::poll(nullptr, 0, nap_ms);
    held = held || live_holder(directory);
    // After an abnormal end, mpirun 4.1 may hang although its ranks are gone.
    if (!childless(mpirun)) last_with_ranks = Clock::now();
    if (last_with_ranks && Clock::now() - *last_with_ranks > std::chrono::seconds(10) &&
        !live_holder(directory)) {
      ::kill(mpirun, SIGKILL);
    }
    const StopRequest request = signalled_request();
    if (request == passed_on) continue;
    if (const auto holder = live_holder(directory)) {
      request_stop(*holder, request);
      passed_on = request;
    } else if (request == StopRequest::abandon) {
      ::kill(mpirun, SIGTERM);  // The run has not begun, or is over.
      passed_on = request;
    }
  }
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), held};
}

/// A quiet mpirun keeps Open MPI's own troubles to itself. This starts the ranks once more, aloud
/// and with nothing to do, and throws if that fails.
void rehearse(std::int64_t ranks, const std::filesystem::path& directory) {
  ::setenv(rehearsal_variable, "1", 1);
  if (attend(start_mpirun(mpirun_command(ranks)), directory).code == 0) return;
  throw std::runtime_error(fmt::format(
      "MPI cannot start {} ranks, for the reason above. Mend that, name another mpirun in "
      "HJMAD_MPIRUN, or do without it with --workers 0",
      ranks));
}

}  // namespace

std::int64_t available_slots() {
  if (const char* tasks = std::getenv("SLURM_NTASKS"); tasks != nullptr && std::atoi(tasks) > 1) {
    return std::atoi(tasks) - 1;
  }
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

int relaunch(std::int64_t ranks, const std::filesystem::path& directory) {
  require_unlocked(directory);  // So whoever holds the lock from now on is the new rank 0.
  const auto [code, run_was_held] = attend(start_mpirun(mpirun_command(ranks)), directory);
  if (code == exit_status::other && signalled_request() == StopRequest::abandon)
    return exit_status::resumable;
  const bool ours = code <= exit_status::objective_failed || code == exit_status::resumable;
  if ((code == exit_status::other || !ours) && !run_was_held && !terminated())
    rehearse(ranks, directory);
  if (ours) return code;
  const std::string cause =
      code > 128 && code < 128 + NSIG
          ? fmt::format("a rank was ended by signal {} ({})", code - 128, ::strsignal(code - 128))
          : fmt::format("mpirun ended with status {}", code);
  if (!holds_run(directory)) throw std::runtime_error(cause + " before the run began");
  say(fmt::format("{}. Every finished evaluation is kept; go on with: hjmad resume {}", cause,
                  directory.string()));
  return exit_status::resumable;
}

bool relaunched() { return std::getenv(mpirun_pid_variable) != nullptr; }

bool rehearsing() { return std::getenv(rehearsal_variable) != nullptr; }

void settle_rank() {
  const char* mpirun = std::getenv(mpirun_pid_variable);
  if (mpirun == nullptr) return;
  if (std::atoi(mpirun) == ::getppid()) die_with(::getppid());
  for (const char* variable : search_paths) {
    const char* saved = std::getenv(saved_name(variable).c_str());
    saved != nullptr ? ::setenv(variable, saved, 1) : ::unsetenv(variable);
  }
}

}  // namespace hjmad::cli
