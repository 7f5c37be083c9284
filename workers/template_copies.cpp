#include "workers/template_copies.h"

#include <fmt/format.h>

#include "hjmad/job/wildcards.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

std::filesystem::path template_copy(const std::filesystem::path& run_directory,
                                    const Input& input) {
  return std::filesystem::absolute(run_directory) / "template-copies" / input.target;
}

}  // namespace

void keep_template_copies(const Job& job, const std::filesystem::path& run_directory) {
  for (const Input& input : job.objective.inputs) {
    if (input.mode != Input::Mode::fill) continue;
    const std::filesystem::path copy = template_copy(run_directory, input);
    const std::filesystem::path draft = copy.string() + ".hjmad-new";
    std::filesystem::create_directories(copy.parent_path());
    std::filesystem::remove(draft);
    std::filesystem::copy_file(job.file.parent_path() / input.source, draft);
    std::filesystem::rename(draft, copy);
  }
}

std::vector<std::string> do_without_missing_inputs(Job& job,
                                                   const std::filesystem::path& run_directory) {
  const std::filesystem::path folder = job.file.parent_path();
  const auto is_there = [](const std::filesystem::path& path) {
    std::error_code unreachable;
    return std::filesystem::exists(path, unreachable);
  };
  std::vector<Input> kept;
  std::vector<std::string> dropped;
  for (Input input : job.objective.inputs) {
    if (input.mode == Input::Mode::fill && !is_there(folder / input.source)) {
      if (!is_there(template_copy(run_directory, input))) {
        throw InputError(fmt::format(
            "the template {} is gone, and the run has no copy of it. Put it back, or take the "
            "files of the best evaluation from {}",
            (folder / input.source).string(), (run_directory / "work/best").string()));
      }
      input.source = template_copy(run_directory, input);
    }
    if (has_wildcard(input.source) && input.mode != Input::Mode::fill
            ? !matches_of(input, folder).empty()
            : is_there(folder / input.source)) {
      kept.push_back(std::move(input));
    } else {
      dropped.push_back(input.source);
    }
  }
  job.objective.inputs = std::move(kept);
  return dropped;
}

}  // namespace hjmad
