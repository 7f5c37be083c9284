#include "hjmad/job/wildcards.h"

#include <fnmatch.h>

#include <algorithm>
#include <set>

namespace hjmad {

namespace fs = std::filesystem;

bool has_wildcard(const fs::path& path) {
  return path.filename().string().find_first_of("*?") != std::string::npos;
}

std::vector<Input> matches_of(const Input& input, const fs::path& folder) {
  std::error_code error;
  if (input.mode == Input::Mode::fill || !has_wildcard(input.source) ||
      fs::exists(folder / input.source, error)) {
    return {input};
  }
  // In a list, the pattern is its own target. A table names the folder for the matches.
  const fs::path destination = has_wildcard(input.target) ? fs::path() : input.target;
  std::vector<Input> matches;
  const fs::path pattern = input.source.filename();
  for (fs::directory_iterator at(folder / input.source.parent_path(), error), end;
       !error && at != end; at.increment(error)) {
    const fs::path name = at->path().filename();
    std::error_code ignored;
    const bool is_run = fs::exists(at->path() / "run.h5", ignored);
    if (fnmatch(pattern.c_str(), name.c_str(), 0) != 0 || is_run || !at->exists(ignored)) continue;
    matches.push_back(
        {input.mode, input.source.parent_path() / name, (destination / name).lexically_normal()});
  }
  std::ranges::sort(matches, {}, &Input::source);
  return matches;
}

std::vector<Input> without_wildcards(const std::vector<Input>& inputs, const fs::path& folder) {
  std::set<fs::path> taken;
  for (const Input& input : inputs) taken.insert(input.target);
  std::vector<Input> plain;
  for (const Input& input : inputs) {
    for (const Input& match : matches_of(input, folder)) {
      if (match.source == input.source || taken.insert(match.target).second) plain.push_back(match);
    }
  }
  return plain;
}

}  // namespace hjmad
