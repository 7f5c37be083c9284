#include "workers/disk/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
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

void copy_entry(const fs::path& from, const fs::path& to, const fs::path& root,
                const std::function<bool(const fs::path&)>& skip) {
  const fs::file_status status = fs::symlink_status(from);
  if (fs::is_directory(status)) {
    fs::create_directory(to);
    for (const auto& entry : fs::directory_iterator(from)) {
      if (skip && entry.is_directory() && skip(entry.path())) continue;
      copy_entry(entry.path(), to / entry.path().filename(), root, skip);
    }
    return;
  }
  fs::remove(to);
  if (fs::is_symlink(status)) {
    const fs::path aim = (from.parent_path() / fs::read_symlink(from)).lexically_normal();
    fs::create_symlink(is_within(aim, root) ? aim.lexically_relative(from.parent_path()) : aim, to);
  } else if (fs::is_regular_file(status)) {
    fs::copy_file(from, to);
    fs::permissions(to, status.permissions() | fs::perms::owner_write);
    fs::last_write_time(to, fs::last_write_time(from));
  }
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

void copy_tree(const fs::path& from, const fs::path& to,
               const std::function<bool(const fs::path&)>& skip) {
  const fs::path root = fs::canonical(from);
  copy_entry(root, to, root, skip);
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

bool is_within(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

}  // namespace hjmad::workers
