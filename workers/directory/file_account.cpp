#include "workers/directory/file_account.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <utility>

#include "hjmad/job/wildcards.h"
#include "hjmad/problem/text.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

// Copying more than this for each evaluation is worth a word.
constexpr std::int64_t many_bytes = 100'000'000;

template <class Name>
std::string line_of(const char* label, const std::vector<Name>& names) {
  constexpr std::size_t most = 20;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i) {
    text += (i > 0 ? ", " : "") + excerpt(std::string(names[i]), 200);
  }
  if (names.size() > most) text += fmt::format(" and {} more", names.size() - most);
  return names.empty() ? "" : fmt::format("{}: {}\n", label, text);
}

bool is_script(const fs::path& name) {
  constexpr std::array endings{".awk", ".jl", ".pl", ".py", ".r", ".sh"};
  return std::ranges::count(endings, to_lower(name.extension().string())) > 0;
}

}  // namespace

FileAccount::FileAccount(const Job& job, fs::path directory)
    : job_(job), directory_(std::move(directory)) {
  add_to_snapshot(before_, directory_, ".");
}

std::string FileAccount::brought(const std::vector<Input>& inputs,
                                 const std::vector<fs::path>& copies) const {
  constexpr std::array<const char*, 3> modes{"copied", "linked", "filled in"};
  std::vector<fs::path> entries;
  for (const fs::path& entry : list_folder(directory_)) entries.push_back(entry.filename());
  std::ranges::sort(entries);
  std::array<std::vector<std::string>, 3> by_mode;
  const auto own = without_wildcards(job_.objective.inputs, job_.file.parent_path());
  for (const Input& input : inputs) {
    const bool listed = std::ranges::count(own, input.target, &Input::target) > 0;
    if (!fs::exists(directory_ / input.target)) continue;
    by_mode.at(static_cast<std::size_t>(input.mode))
        .push_back(input.target.string() + (listed ? "" : " (the command names it)"));
  }
  std::string text = line_of("inputs", entries);
  for (std::size_t i = 0; i < modes.size(); ++i) {
    if (!by_mode.at(i).empty()) text += "  " + line_of(modes.at(i), by_mode.at(i));
  }
  std::int64_t bytes = 0;
  for (const fs::path& copy : copies)
    bytes += state_of(directory_ / copy).value_or(FileState()).size;
  if (bytes < many_bytes) return text;
  return text +
         fmt::format(
             "hint: each evaluation copies {} MB; list what it only reads under links as well\n",
             bytes / 1'000'000);
}

std::string FileAccount::used(const std::map<fs::path, FileUse>& uses) const {
  Snapshot after;
  add_to_snapshot(after, directory_, ".");
  std::vector<fs::path> written = written_between(before_, after);
  std::erase_if(written, [](const fs::path& name) {
    return name == "hjmad.stdout" || name == "hjmad.stderr";
  });
  std::vector<fs::path> only_read;
  std::vector<fs::path> old_outputs;
  for (const auto& [name, use] : uses) {
    if (use == FileUse::read) only_read.push_back(name);
    if (use == FileUse::replaced) old_outputs.push_back(name);
  }
  std::string text = line_of("written", written) + line_of("read and not written", only_read);
  if (!old_outputs.empty()) {
    std::vector<std::string> products;
    for (const fs::path& name : job_.objective.produces.value_or(std::vector<fs::path>()))
      products.push_back(name);
    products.insert(products.end(), old_outputs.begin(), old_outputs.end());
    text +=
        line_of("old outputs that came in with the inputs", old_outputs) +
        safe_text(fmt::format("hint: to keep them out, set in [objective]: produces = [\"{}\"]\n",
                              fmt::join(products, "\", \"")));
  } else if (!std::ranges::all_of(only_read, is_script) && !job_.objective.produces) {
    text +=
        "hint: if the simulator should have written one of those, list it under produces in "
        "[objective]\n";
  }
  return text;
}

}  // namespace hjmad::workers
