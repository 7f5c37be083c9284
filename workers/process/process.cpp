#include "workers/process/process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>

#include "hjmad/launch/allocation.h"

namespace hjmad::workers {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto log_interval = std::chrono::seconds(2);

// Returns the end to write to. Only our end does not block.
Descriptor open_pipe(Descriptor& reading) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a pipe");
  }
  reading = Descriptor(ends[0]);
  fcntl(ends[0], F_SETFL, O_NONBLOCK);
  return Descriptor(ends[1]);
}

// False if there was nothing to read.
bool read_block(Descriptor& pipe, OutputLog& log) {
  if (!pipe) return false;
  std::array<char, 65536> block;
  const ssize_t count = read(pipe.get(), block.data(), block.size());
  if (count == 0) pipe = Descriptor();
  if (count > 0) log.append({block.data(), static_cast<std::size_t>(count)});
  return count > 0;
}

bool ends_runs(int signal) {
  return signal == SIGKILL || signal == SIGTERM || signal == SIGINT || signal == SIGHUP ||
         std::ranges::count(warning_signals, signal) > 0;
}

}  // namespace

Deadline deadline_in(std::optional<double> seconds) {
  if (!seconds) return Deadline::max();
  return Clock::now() +
         std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(*seconds));
}

Outcome Exit::failure(const std::string& name) const {
  if (start_error != 0) {
    return Outcome::failure(fmt::format("cannot start {}: {}", name, std::strerror(start_error)));
  }
  // A shell reports its child's death as 128 plus the signal.
  const int cause = signal != 0 ? signal : code > 128 && code < 128 + 32 ? code - 128 : 0;
  std::string message = signal != 0 ? fmt::format("the simulator died of signal {}", signal)
                                    : fmt::format("the simulator exited with status {}", code);
  if (cause != 0) message += fmt::format(" ({})", strsignal(cause));
  if (code == 126) message += " (a program is not executable)";
  if (code == 127) message += " (a program was not found)";
  Outcome outcome = Outcome::failure(message);
  outcome.killed = ends_runs(cause);
  return outcome;
}

Process::Process(const Spawner& spawner, const ProcessSpec& program) : helper_(spawner.socket()) {
  const Descriptor out = open_pipe(out_);
  const Descriptor err = open_pipe(err_);
  std::vector<int> passed{out.get(), err.get()};
  Descriptor channel;
  if (program.channel) {
    std::tie(channel_, channel) = make_socket_pair();
    passed.push_back(channel.get());
  }
  send_frame(helper_, program.to_frame(), passed);
  hear_helper();
}

Process::~Process() {
  if (exit_) return;
  send_frame(helper_, {"stop"});
  receive_frame(helper_);
}

void Process::hear_helper() {
  const auto frame = receive_frame(helper_);
  if (!frame) {
    if (pid_ > 0) kill(-pid_, SIGKILL);
    throw std::runtime_error("hj-spawner, the process that starts the simulators, was killed");
  }
  const int number = std::stoi(frame->at(1));
  if (frame->front() == "started") {
    pid_ = number;
  } else if (frame->front() == "error") {
    exit_ = Exit{.start_error = number};
  } else {
    exit_ =
        WIFSIGNALED(number) ? Exit{.signal = WTERMSIG(number)} : Exit{.code = WEXITSTATUS(number)};
  }
}

std::optional<Frame> Process::wait(Deadline deadline, Output& output) {
  std::optional<Frame> frame;
  auto next_log = Clock::now() + log_interval;
  while (!exit_ && !frame) {
    const auto now = Clock::now();
    if (now >= next_log) {
      output.out.flush();
      output.err.flush();
      next_log = now + log_interval;
    }
    std::array<pollfd, 4> watched{{{out_.get(), POLLIN, 0},
                                   {err_.get(), POLLIN, 0},
                                   {channel_.get(), POLLIN, 0},
                                   {helper_, POLLIN, 0}}};
    const auto pause =
        std::chrono::ceil<std::chrono::milliseconds>(std::clamp(deadline, now, next_log) - now);
    poll(watched.data(), watched.size(), static_cast<int>(pause.count()));
    if (watched[0].revents != 0) read_block(out_, output.out);
    if (watched[1].revents != 0) read_block(err_, output.err);
    if (watched[2].revents != 0) {
      frame = receive_frame(channel_.get());
      if (!frame) close_channel();
    }
    if (!frame && watched[3].revents != 0) hear_helper();
    if (now >= deadline) break;
  }
  drain(output);
  return frame;
}

// Takes what the pipes hold, without waiting for a process that goes on writing.
void Process::drain(Output& output) {
  constexpr int largest_pipe_in_blocks = 16;
  for (int i = 0; i < largest_pipe_in_blocks && read_block(out_, output.out); ++i) continue;
  for (int i = 0; i < largest_pipe_in_blocks && read_block(err_, output.err); ++i) continue;
}

void Process::stop(Output& output) {
  if (!exit_) send_frame(helper_, {"stop"});
  while (!exit_) wait(Deadline::max(), output);
}

}  // namespace hjmad::workers
