#include "workers/directory/file_watch.h"

#include <sys/inotify.h>
#include <sys/stat.h>

#include <array>
#include <cstring>

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

// Each makes two events, and the kernel queues 16,384 by default.
constexpr std::size_t most_watches = 4096;

std::int64_t access_time(const fs::path& file) {
  struct stat status {};
  if (stat(file.c_str(), &status) != 0) return 0;
  return status.st_atim.tv_sec * 1'000'000'000 + status.st_atim.tv_nsec;
}

}  // namespace

void FileWatch::begin(const fs::path& directory, const std::vector<fs::path>& names) {
  // One for the worker's life, since closing it takes milliseconds.
  if (!events_ && !names.empty()) events_ = Descriptor(inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
  if (events_) read_events();
  directory_ = directory;
  copies_.clear();
  for (const fs::path& name : names) {
    const fs::path file = directory / name;
    copies_.push_back({name, state_of(file), access_time(file)});
    if (!events_ || copies_.size() > most_watches) continue;
    copies_.back().watch =
        inotify_add_watch(events_.get(), file.c_str(),
                          IN_ACCESS | IN_MODIFY | IN_MOVE_SELF | IN_DELETE_SELF | IN_ONESHOT);
  }
}

std::map<int, std::uint32_t> FileWatch::read_events() const {
  std::map<int, std::uint32_t> first;
  std::array<char, 4096> block;
  for (ssize_t count = 0; (count = read(events_.get(), block.data(), block.size())) > 0;) {
    for (std::size_t at = 0; at < static_cast<std::size_t>(count);) {
      inotify_event event;
      std::memcpy(&event, block.data() + at, sizeof event);
      if (event.wd >= 0) first.emplace(event.wd, event.mask);
      at += sizeof event + event.len;
    }
  }
  return first;
}

std::map<fs::path, FileUse> FileWatch::end() {
  std::map<fs::path, FileUse> uses;
  if (copies_.empty()) return uses;
  std::map<int, std::uint32_t> first = read_events();
  for (const Copy& copy : copies_) {
    const std::uint32_t event = first[copy.watch];
    if (event == 0 && copy.watch >= 0) inotify_rm_watch(events_.get(), copy.watch);
    const fs::path file = directory_ / copy.name;
    const auto state = state_of(file);
    const bool read_first = (event & IN_ACCESS) != 0;
    FileUse use = FileUse::none;
    if (state && (state != copy.state || (event & (IN_MODIFY | IN_DELETE_SELF)) != 0)) {
      use = read_first ? FileUse::edited : FileUse::replaced;
    } else if (state && (read_first || access_time(file) != copy.accessed)) {
      use = FileUse::read;
    }
    uses[copy.name] = use;
  }
  return uses;
}

}  // namespace hjmad::workers
