#include "hjmad/store/holder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <map>
#include <random>
#include <sstream>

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
          .directory = inode_of(directory)};
}

std::vector<Holder> Holder::all(const std::filesystem::path& directory) {
  std::vector<Holder> holders;
  std::error_code missing;
  for (const auto& entry : std::filesystem::directory_iterator(directory, missing)) {
    const std::string stem = entry.path().stem();
    if (entry.path().extension() != ".lock" || stem.size() != 16 ||
        stem.find_first_not_of("0123456789abcdef") != std::string::npos) {
      continue;
    }
    std::map<std::string, std::string> values;
    std::ifstream stream(entry.path());
    for (std::string key; std::getline(stream, key, '=');) std::getline(stream, values[key]);
    holders.push_back({entry.path(), values["host"], values["slurm_job"],
                       std::atoll(values["pid"].c_str()), values["pid_space"], values["start_time"],
                       values["directory"]});
  }
  return holders;
}

void Holder::write() const {
  // Renamed into place, so that nobody takes a half-written lock for a dead one.
  const std::filesystem::path draft = file.string() + ".new";
  try {
    File(draft, O_WRONLY | O_CREAT)
        .write(fmt::format(
            "host={}\nslurm_job={}\npid={}\npid_space={}\nstart_time={}\ndirectory={}\n", host,
            slurm_job, pid, pid_space, start_time, directory));
    replace_durably(draft, file);
  } catch (const StoreError&) {
    ::unlink(draft.c_str());
    throw;
  }
}

std::optional<bool> Holder::alive() const {
  if (pid <= 0 || directory != inode_of(file.parent_path())) return false;
  if (pid_space != own_pid_space()) return std::nullopt;
  if (::kill(static_cast<pid_t>(pid), 0) != 0 && errno == ESRCH) return false;
  const auto [state, start] = state_and_start_of(pid);
  if (state.empty()) return std::nullopt;  // Other users' processes may be hidden.
  return state != "Z" && start == start_time;
}

std::optional<double> Holder::heartbeat() const try {
  // Opening the file makes NFS ask the server, where stat alone would answer from its cache.
  const File opened(file, O_RDONLY);
  struct stat status {};
  ::fstat(opened.descriptor(), &status);
  return static_cast<double>(status.st_mtim.tv_sec) +
         static_cast<double>(status.st_mtim.tv_nsec) * 1e-9;
} catch (const StoreError&) {
  return std::nullopt;
}

std::string Holder::describe() const {
  return fmt::format("process {} on {}{}", pid, host,
                     slurm_job.empty() ? "" : ", Slurm job " + slurm_job);
}

}  // namespace hjmad
