#include "drivers/cli/relay.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <sstream>
#include <string_view>
#include <system_error>

namespace hjmad::cli {
namespace {

// Followed by two numbers and a line break.
constexpr std::string_view notice_mark = "\036hjmad-notice ";

/// A reader that has gone away must not stop the run, so errors are ignored.
void write_fully(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EAGAIN && errno != EINTR) return;
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
    if (pollfd room{descriptor, POLLOUT, 0}; written < 0) ::poll(&room, 1, -1);
  }
}

}  // namespace

bool relaunched() { return std::getenv(launcher_pid_variable) != nullptr; }

void give_notice(Notice notice, int number) {
  if (!relaunched()) return;
  const std::string line = fmt::format("{}{} {}\n", notice_mark, static_cast<int>(notice), number);
  if (notice == Notice::broken) write_fully(STDOUT_FILENO, line);
  write_fully(STDERR_FILENO, line);
}

Relay::Relay() : streams_{Stream{STDOUT_FILENO}, Stream{STDERR_FILENO}} {
  for (Stream& stream : streams_) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) {
      throw std::system_error(errno, std::generic_category(), "cannot make a pipe");
    }
    stream.read_end = workers::Descriptor(ends[0]);
    stream.write_end = workers::Descriptor(ends[1]);
  }
}

void Relay::redirect() const {
  for (const Stream& stream : streams_) ::dup2(stream.write_end.get(), stream.target);
}

bool Relay::pump(int milliseconds) {
  std::array<pollfd, 2> watched{
      {{streams_[0].read_end.get(), POLLIN, 0}, {streams_[1].read_end.get(), POLLIN, 0}}};
  if (::poll(watched.data(), watched.size(), milliseconds) <= 0) return false;
  // stderr first, as the last of its progress comes before the summary.
  for (const std::size_t i : {1, 0}) {
    std::array<char, 1U << 16U> bytes{};
    const ssize_t count =
        watched[i].revents != 0 ? ::read(watched[i].fd, bytes.data(), bytes.size()) : 0;
    if (count <= 0) continue;
    streams_[i].pending.append(bytes.data(), static_cast<std::size_t>(count));
    sift(streams_[i]);
  }
  return true;
}

void Relay::sift(Stream& stream) {
  std::string& text = stream.pending;
  const auto pass_on = [&](std::size_t length) {
    if (!stream.muted) write_fully(stream.target, std::string_view(text).substr(0, length));
    text.erase(0, length);
  };
  while (!text.empty()) {
    pass_on(text.find(notice_mark[0]));
    if (!notice_mark.starts_with(std::string_view(text).substr(0, notice_mark.size()))) {
      pass_on(1);
      continue;
    }
    const std::size_t end = text.find('\n');
    if (end == std::string::npos) return;
    std::size_t kind = 0;
    int number = 0;
    if (std::istringstream(text.substr(notice_mark.size(), end)) >> kind >> number &&
        kind < heard_.size()) {
      heard_[kind] = number;
      if (static_cast<Notice>(kind) == Notice::broken) {
        stream.muted = true;
        ++broken_notices_;
      }
    }
    text.erase(0, end + 1);
  }
}

}  // namespace hjmad::cli
