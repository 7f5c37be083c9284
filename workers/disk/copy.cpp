#include "workers/disk/copy.h"

#include <utility>

#include "workers/disk/files.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

class Copier {
 public:
  explicit Copier(const CopyRules& rules) : rules_(rules) {}

  // `from` is canonical.
  void copy_root(const fs::path& from, const fs::path& to) {
    roots_.emplace_back(from, to);
    copy(from, to);
  }

  std::vector<fs::path> files() && { return std::move(files_); }

 private:
  void copy(const fs::path& from, const fs::path& to) {
    const fs::file_status status = fs::symlink_status(from);
    if (fs::is_directory(status)) {
      if (fs::is_symlink(to)) fs::remove(to);
      fs::create_directory(to);
      for (const auto& entry : fs::directory_iterator(from)) {
        const fs::path target = to / entry.path().filename();
        if (!rules_.skip || !rules_.skip(entry.path(), target)) copy(entry.path(), target);
      }
      return;
    }
    fs::remove(to);
    if (fs::is_symlink(status)) {
      copy_link(from, to);
    } else if (fs::is_regular_file(status)) {
      fs::copy_file(from, to);
      fs::permissions(to, status.permissions() | fs::perms::owner_write);
      fs::last_write_time(to, fs::last_write_time(from));
      files_.push_back(to);
    }
  }

  void copy_link(const fs::path& from, const fs::path& to) {
    const fs::path named = from.parent_path() / fs::read_symlink(from);
    std::error_code unreachable;
    const fs::path aim = fs::weakly_canonical(named, unreachable);
    for (const auto& [original, root] : roots_) {
      if (!is_within(aim, original)) continue;
      const fs::path copied = aim == original ? root : root / aim.lexically_relative(original);
      return fs::create_symlink(
          copied.lexically_normal().lexically_relative(to.parent_path().lexically_normal()), to);
    }
    // Writing through a link to nothing would create a file among the originals.
    if (rules_.follow && !fs::exists(aim, unreachable)) return;
    if (rules_.follow && rules_.follow(aim)) return copy_root(aim, to);
    fs::create_symlink(named, to);
  }

  const CopyRules& rules_;
  std::vector<std::pair<fs::path, fs::path>> roots_;
  std::vector<fs::path> files_;
};

}  // namespace

std::vector<fs::path> copy_tree(const fs::path& from, const fs::path& to, const CopyRules& rules) {
  Copier copier(rules);
  copier.copy_root(fs::canonical(from), to);
  return std::move(copier).files();
}

}  // namespace hjmad::workers
