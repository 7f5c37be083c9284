#include "hjmad/store/holder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <map>
#include <random>
#include <sstream>
#include <system_error>

#include "hjmad/store/files.h"

namespace hjmad {
namespace {

std::string first_line_of(const std::string& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

std::string inode_of(const std::filesystem::path& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 ? std::to_string(status.st_ino) : "";
}

std::string own_pid_space() {
  return first_line_of("/proc/sys/kernel/random/boot_id") + "/" + inode_of("/proc/self/ns/pid");
}

/// Fields 3 and 22 of /proc/PID/stat. Both are empty if that cannot be read.
std::pair<std::string, std::string> state_and_start_of(std::int64_t pid) {
  const std::string line = first_line_of(fmt::format("/proc/{}/stat", pid));
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string state;
  std::string field;
  fields >> state;
  for (int number = 4; number <= 22; ++number) fields >> field;
  return {state, field};
}

std::string path_of(const std::filesystem::path& directory) {
  std::error_code unknown;
  std::string path = std::filesystem::canonical(directory, unknown);
  std::ranges::replace(path, '\n', ' ');
  return path;
}

/// Any other error, such as ESTALE or EIO, says nothing of whether the file is there.
void require_missing(int error, const std::filesystem::path& path) {
  if (error == ENOENT || error == ENOTDIR) return;
  throw StoreError(
      fmt::format("cannot read {}: {}", path.string(), std::generic_category().message(error)));
}

struct LockFile {
  std::string text;
  double modified;
};

/// Empty if it is gone. Opening it makes NFS ask the server, where stat would answer from a cache.
std::optional<LockFile> read_lock_file(const std::filesystem::path& file) {
  constexpr std::size_t longest = 16384;
  std::string text(longest, '\0');
  struct stat status {};
  const int descriptor = ::open(file.c_str(), O_RDONLY | O_CLOEXEC);
  const ssize_t length = descriptor >= 0 && ::fstat(descriptor, &status) == 0
                             ? ::read(descriptor, text.data(), text.size())
                             : -1;
  const int error = errno;
  if (descriptor >= 0) ::close(descriptor);
  if (length < 0) {
    require_missing(error, file);
    return std::nullopt;
  }
  text.resize(static_cast<std::size_t>(length));
  return LockFile{std::move(text), static_cast<double>(status.st_mtim.tv_sec) +
                                       static_cast<double>(status.st_mtim.tv_nsec) * 1e-9};
}

}  // namespace

Holder Holder::self(const std::filesystem::path& directory) {
  std::array<char, 256> host{};
  ::gethostname(host.data(), host.size() - 1);
  const char* job = std::getenv("SLURM_JOB_ID");
  std::random_device random;
  return {.file = directory / fmt::format("{:08x}{:08x}.lock", random(), random()),
          .host = host.data(),
          .slurm_job = job != nullptr ? job : "",
          .pid = ::getpid(),
          .pid_space = own_pid_space(),
          .start_time = state_and_start_of(::getpid()).second,
          .directory = inode_of(directory),
          .path = path_of(directory)};
}

std::vector<Holder> Holder::all(const std::filesystem::path& directory) {
  std::vector<Holder> holders;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(directory, error), end; entry != end;
       entry.increment(error)) {
    const std::string stem = entry->path().stem();
    if (entry->path().extension() != ".lock" || stem.size() != 16 ||
        stem.find_first_not_of("0123456789abcdef") != std::string::npos) {
      continue;
    }
    const std::optional<LockFile> lock = read_lock_file(entry->path());
    if (!lock) continue;
    std::map<std::string, std::string> values;
    std::istringstream stream(lock->text);
    for (std::string key; std::getline(stream, key, '=');) std::getline(stream, values[key]);
    holders.push_back({entry->path(), values["host"], values["slurm_job"],
                       std::atoll(values["pid"].c_str()), values["pid_space"], values["start_time"],
                       values["directory"], values["path"]});
  }
  if (error) require_missing(error.value(), directory);
  return holders;
}

void Holder::write() const {
  // Renamed into place, so that nobody takes a half-written lock for a dead one.
  const std::filesystem::path draft = file.string() + ".new";
  try {
    File(draft, O_WRONLY | O_CREAT)
        .write(fmt::format(
            "host={}\nslurm_job={}\npid={}\npid_space={}\nstart_time={}\ndirectory={}\npath={}\n",
            host, slurm_job, pid, pid_space, start_time, directory, path));
    replace_durably(draft, file);
  } catch (const StoreError&) {
    ::unlink(draft.c_str());
    throw;
  }
}

std::optional<bool> Holder::alive() const {
  if (pid <= 0) return false;
  // Another host may see other inodes and paths, so they tell a copy only on this one.
  if (pid_space != own_pid_space()) return std::nullopt;
  const auto differs = [](const std::string& then, const std::string& now) {
    return !now.empty() && now != then;
  };
  if (differs(directory, inode_of(file.parent_path())) &&
      differs(path, path_of(file.parent_path()))) {
    return false;
  }
  if (::kill(static_cast<pid_t>(pid), 0) != 0 && errno == ESRCH) return false;
  const auto [state, start] = state_and_start_of(pid);
  if (state.empty()) return std::nullopt;  // Other users' processes may be hidden.
  return state != "Z" && start == start_time;
}

std::optional<double> Holder::heartbeat() const {
  const std::optional<LockFile> lock = read_lock_file(file);
  return lock ? std::optional(lock->modified) : std::nullopt;
}

std::string Holder::describe() const {
  return fmt::format("process {} on {}{}", pid, host,
                     slurm_job.empty() ? "" : ", Slurm job " + slurm_job);
}

}  // namespace hjmad
