#include "workers/process/helper.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>

#include "hjmad/launch/allocation.h"
#include "workers/disk/files.h"
#include "workers/process/process_spec.h"
#include "workers/process/tree.h"

namespace hjmad::workers {
namespace {

using namespace std::chrono_literals;

// Time between TERM and KILL, in which a nested mpirun or srun can end its own ranks.
constexpr auto stop_grace = 1s;
constexpr auto orphan_grace = 300ms;
// Time for what a finished command leaves behind, such as a `tee`, to end by itself.
constexpr auto straggler_patience = 100ms;

// Leaves nothing of the worker: its process group and terminal, its signal handlers, and its
// descriptors. Returns the socket's new number.
int detach(int socket) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, nullptr);
  for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
  setsid();
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  prctl(PR_SET_NAME, "hj-spawner");  // Outlives `killall -9 hjmad`, to clean up after it.

  const int kept = fcntl(socket, F_DUPFD_CLOEXEC, channel_descriptor + 1);
  std::vector<int> inherited;
  for (const auto& entry : list_folder("/proc/self/fd")) {
    inherited.push_back(std::stoi(entry.filename()));
  }
  for (const int number : inherited) {
    if (number != kept) close(number);
  }
  // With these numbers taken, a child can dup2() onto them in any order.
  for (int number = 0; number <= channel_descriptor; ++number) {
    open("/dev/null", O_RDWR | (number == channel_descriptor ? O_CLOEXEC : 0));
  }
  return kept;
}

std::vector<char*> pointers_to(std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  pointers.reserve(texts.size() + 1);
  for (std::string& text : texts) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

struct Birth {
  const ProcessSpec& program;
  const std::vector<Descriptor>& descriptors;
  std::vector<char*> arguments;
  int error = 0;
};

bool settle_child(const Birth& birth) {
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  int number = STDOUT_FILENO;
  for (const Descriptor& descriptor : birth.descriptors) dup2(descriptor.get(), number++);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  return chdir(birth.program.directory.c_str()) == 0;
}

// Shares the helper's memory until the exec, so that no page tables are copied.
int execute_child(void* argument) {
  Birth& birth = *static_cast<Birth*>(argument);
  if (settle_child(birth)) execvp(birth.arguments[0], birth.arguments.data());
  birth.error = errno;
  _exit(127);
}

class Helper {
 public:
  Helper(int socket, std::atomic<int>& signal_hits) : socket_(socket), signal_hits_(signal_hits) {
    sigset_t heeded;
    sigemptyset(&heeded);
    sigaddset(&heeded, SIGCHLD);
    sigaddset(&heeded, withdrawal_signal());
    sigaddset(&heeded, SIGINT);
    for (const int number : warning_signals) sigaddset(&heeded, number);
    signals_ = signalfd(-1, &heeded, SFD_CLOEXEC | SFD_NONBLOCK);
  }

  void run() {
    for (bool open = true; open;) {
      std::array<pollfd, 2> watched{{{socket_, POLLIN, 0}, {signals_, POLLIN, 0}}};
      poll(watched.data(), watched.size(), -1);
      if (watched[1].revents != 0) open = notice_signals();
      if (open && watched[0].revents != 0) open = serve();
    }
    tree_.end(orphan_grace);
    for (const auto& folder : folders_) remove_tree(folder);
  }

 private:
  bool serve() {
    std::vector<Descriptor> descriptors;
    const auto request = receive_frame(socket_, &descriptors);
    if (!request) return false;
    const std::string& kind = request->front();
    if (kind == "start") start(ProcessSpec::from_frame(*request), descriptors);
    if (kind == "stop" && running_) finish();
    if (kind == "remove") folders_.emplace_back(request->at(1));
    return true;
  }

  void start(ProcessSpec program, const std::vector<Descriptor>& descriptors) {
    std::vector<std::string> variables;
    for (const auto& [name, value] : program.environment) {
      variables.push_back(name + '=');
      variables.back() += value;
    }
    std::vector<char*> environment = pointers_to(variables);
    Birth birth{program, descriptors, pointers_to(program.arguments)};
    // execvp() searches the PATH of `environ`.
    char** const own = std::exchange(environ, environment.data());
    const pid_t pid = program.entry != nullptr ? fork_entry(birth)
                                               : clone(execute_child, stack_.data() + stack_.size(),
                                                       CLONE_VM | CLONE_VFORK | SIGCHLD, &birth);
    if (pid < 0) birth.error = errno;
    environ = own;
    running_ = birth.error == 0;
    tree_ = Tree(pid);
    send_frame(socket_,
               {running_ ? "started" : "error", std::to_string(running_ ? pid : birth.error)});
  }

  pid_t fork_entry(const Birth& birth) const {
    const pid_t pid = fork();
    if (pid != 0) return pid;
    if (!settle_child(birth)) _exit(127);
    close(socket_);
    close(signals_);
    for (const Descriptor& descriptor : birth.descriptors) close(descriptor.get());
    // Not _exit(): a Fortran runtime writes its buffers in an exit handler.
    std::exit(birth.program.entry(birth.program.arguments));
  }

  /// Returns whether to go on.
  bool notice_signals() {
    for (signalfd_siginfo info{}; read(signals_, &info, sizeof info) > 0;) {
      const auto number = static_cast<int>(info.ssi_signo);
      if (number == withdrawal_signal()) return false;
      if (number != SIGCHLD && !Tree::ignores(number)) ++signal_hits_;
    }
    tree_.reap();
    if (!running_ || !tree_.status()) return true;
    tree_.wait_for(straggler_patience);
    finish();
    return true;
  }

  void finish() {
    tree_.end(stop_grace);
    running_ = false;
    send_frame(socket_, {"exited", std::to_string(tree_.status().value_or(SIGKILL))});
  }

  int socket_;
  std::atomic<int>& signal_hits_;
  int signals_ = -1;
  Tree tree_{0};
  bool running_ = false;
  std::vector<std::filesystem::path> folders_;
  std::vector<char> stack_ = std::vector<char>(256U << 10U);
};

}  // namespace

int withdrawal_signal() { return SIGRTMIN; }

void run_helper(int socket, std::atomic<int>& signal_hits) noexcept {
  Helper(detach(socket), signal_hits).run();
  _exit(0);
}

}  // namespace hjmad::workers
