#include "workers/disk/snapshot.h"

#include <set>
#include <utility>

namespace hjmad::workers {

namespace fs = std::filesystem;

void add_to_snapshot(Snapshot& snapshot, const fs::path& folder, const fs::path& name, int depth) {
  constexpr std::size_t most_entries = 10'000;
  std::vector<std::pair<fs::path, int>> queue{{name, 0}};
  std::set<fs::path> entered;
  std::error_code error;
  for (std::size_t i = 0; i < queue.size(); ++i) {
    const auto [entry, level] = queue[i];
    const fs::path path = folder / entry;
    if (const auto state = state_of(path)) {
      if (fs::equivalent(path, "/dev/stdout", error) || fs::equivalent(path, "/dev/stderr", error))
        continue;
      snapshot[entry] = *state;
      continue;
    }
    const bool aside = level > 0 && (entry.filename() == "__pycache__" ||
                                     entry.filename().native().starts_with('.'));
    const bool run = entry != "." && fs::exists(path / "run.h5", error);
    if (level == depth || aside || run || !entered.insert(fs::canonical(path, error)).second)
      continue;
    for (const fs::path& inner : list_folder(path)) {
      if (queue.size() < most_entries)
        queue.emplace_back((entry / inner.filename()).lexically_normal(), level + 1);
    }
  }
}

std::vector<fs::path> written_between(const Snapshot& before, const Snapshot& after) {
  std::vector<fs::path> names;
  for (const auto& [name, state] : after) {
    if (!before.contains(name) || before.at(name) != state) names.push_back(name);
  }
  return names;
}

}  // namespace hjmad::workers
