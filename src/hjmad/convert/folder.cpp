#include "hjmad/convert/folder.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "hjmad/problem/text.h"

namespace hjmad::convert {

namespace fs = std::filesystem;

namespace {

// What the study's folder holds, but for runs. Nothing if that is too much to copy.
std::optional<std::vector<fs::path>> folder_entries(const Study& study) {
  constexpr std::uintmax_t most_bytes = 200U << 20U;
  constexpr std::size_t most_entries = 2000;
  std::uintmax_t bytes = 0;
  std::vector<fs::path> entries;
  std::error_code error;
  for (fs::recursive_directory_iterator
           at(study.folder(), fs::directory_options::skip_permission_denied, error),
       end;
       !error && at != end; at.increment(error)) {
    std::error_code ignored;
    if (fs::exists(at->path() / "run.h5", ignored)) {
      at.disable_recursion_pending();
      continue;
    }
    entries.push_back(at->path().lexically_relative(study.folder()));
    if (at->is_regular_file(ignored)) bytes += at->file_size(ignored);
    if (bytes > most_bytes || entries.size() > most_entries) return std::nullopt;
  }
  return entries;
}

}  // namespace

bool has_large_folder(const Study& study) { return !folder_entries(study); }

bool needs_its_folder(Study& study, const std::set<fs::path>& named, const std::string& keyword,
                      const Place& place) {
  if (const auto entries = folder_entries(study)) {
    return std::ranges::any_of(*entries, [&](const fs::path& name) {
      return name != study.file.filename() && !named.contains(name);
    });
  }
  study.notice(keyword, place,
               "the study's folder is too large to copy for each evaluation; list what the "
               "simulator reads from it under files or links");
  return false;
}

void bring_folder(Study& study) {
  const std::string folder = study.path_in_job(".");
  study.objective.set("files",
                      folder == "." ? Value::list({Value(".")}) : Value::table({{".", folder}}),
                      "The study's folder. List less, to copy less.");
}

std::string path_in_command(const Study& study, const fs::path& path) {
  const fs::path in_job = study.path_in_job(path);
  if (in_job.is_absolute()) return without_placeholders(quote_for_shell(in_job.string()));
  if (in_job == path.lexically_normal())
    return without_placeholders(quote_for_shell(path.string()));
  return "{{job_dir}}/" + without_placeholders(quote_for_shell(in_job.string()));
}

void check_runs_here(Study& study, const std::string& program, const std::string& keyword,
                     const Place& place) {
  const std::string ending = to_lower(fs::path(program).extension().string());
  if (ending != ".bat" && ending != ".cmd" && ending != ".vbs") return;
  study.lack(keyword, place,
             fmt::format("{} is for Windows; put a program for Linux in its place", program));
}

}  // namespace hjmad::convert
