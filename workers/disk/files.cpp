#include "workers/disk/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

void unlock_folders(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_directory(fs::symlink_status(path, ignored))) return;
  fs::permissions(path, fs::perms::owner_all, fs::perm_options::add, ignored);
  for (const fs::path& entry : list_folder(path)) unlock_folders(entry);
}

}  // namespace

std::vector<fs::path> list_folder(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator at(folder, error), end; !error && at != end; at.increment(error)) {
    entries.push_back(at->path());
  }
  return entries;
}

bool remove_tree(const fs::path& path) {
  std::error_code error;
  fs::remove_all(path, error);
  if (!error) return true;
  unlock_folders(path);
  fs::remove_all(path, error);
  return !error;
}

void write_new_file(const fs::path& file, std::string_view bytes, fs::perms mode) {
  const auto fail = [&](int error) {
    throw std::system_error(error, std::generic_category(), "cannot write " + file.string());
  };
  unlink(file.c_str());
  const int number =
      open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, static_cast<mode_t>(mode));
  if (number < 0) fail(errno);
  int error = 0;
  while (!bytes.empty() && error == 0) {
    const ssize_t count = write(number, bytes.data(), bytes.size());
    if (count >= 0) bytes.remove_prefix(static_cast<std::size_t>(count));
    if (count < 0 && errno != EINTR) error = errno;
  }
  // NFS reports a full disk only here.
  if (close(number) != 0 && error == 0) error = errno;
  if (error != 0) fail(error);
}

std::string read_start(const fs::path& file, std::size_t bytes) {
  std::string text(
      std::min(bytes, static_cast<std::size_t>(state_of(file).value_or(FileState()).size)), '\0');
  if (text.empty()) return text;
  std::ifstream stream(file);
  stream.read(text.data(), std::ssize(text));
  text.resize(static_cast<std::size_t>(stream.gcount()));
  return text;
}

std::optional<FileState> state_of(const fs::path& file) {
  struct stat status {};
  if (stat(file.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return FileState{status.st_size, status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec};
}

bool is_within(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

}  // namespace hjmad::workers
