#include "workers/directory/inputs.h"

#include <fmt/format.h>

#include "hjmad/job/protocol_files.h"
#include "hjmad/problem/errors.h"
#include "workers/disk/files.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

void make_parents(const fs::path& directory, const fs::path& target) {
  fs::path folder = directory;
  for (const fs::path& part : target.parent_path()) {
    folder /= part;
    if (fs::is_symlink(folder)) {
      throw ObjectiveError(fmt::format(
          "'{}' would be written through the link '{}' into the original; make that a real folder",
          target.string(), part.string()));
    }
    fs::create_directory(folder);
  }
}

}  // namespace

Inputs::Inputs(const Job& job, const std::vector<Input>& implied) {
  if (const auto* command = std::get_if<CommandSpec>(&job.objective.simulator)) {
    results_ = result_files(*command);
  }
  for (const auto* list : {&implied, &job.objective.inputs}) {
    for (const Input& input : *list) {
      Entry entry{{input.mode, job.file.parent_path() / input.source, input.target}};
      if (input.mode == Input::Mode::fill) {
        entry.text = Template::read(entry.input.source, job.space);
        entry.mode = fs::status(entry.input.source).permissions() | fs::perms::owner_write;
        std::erase(results_, input.target);
      }
      entries_.push_back(std::move(entry));
    }
  }
}

void Inputs::check_apart(const fs::path& directory) const {
  for (const Entry& entry : entries_) {
    const fs::path target = fs::weakly_canonical(fs::absolute(directory)) / entry.input.target;
    for (const Entry& other : entries_) {
      if (!is_within(fs::weakly_canonical(other.input.source),
                     fs::path(target / "").lexically_normal().parent_path()))
        continue;
      throw InputError(fmt::format(
          "writing the inputs into {} would replace the job's own {}; choose another folder",
          directory.string(), other.input.source.string()));
    }
  }
}

void Inputs::write(const Values& values, const fs::path& directory) const {
  // A copied folder may hold this run, or earlier ones.
  const auto is_run = [&](const fs::path& folder) {
    return fs::exists(folder / "run.h5") || is_within(fs::canonical(directory), folder);
  };
  for (const auto& [input, text, mode] : entries_) {
    const fs::path target = directory / input.target;
    make_parents(directory, input.target);
    if (text) {
      write_new_file(target, text->fill(values), mode);
    } else if (input.mode == Input::Mode::link) {
      remove_tree(target);
      fs::create_symlink(input.source, target);
    } else {
      copy_tree(input.source, target, is_run);
    }
  }
  if (entries_.empty()) return;
  // A result left from a trial by hand would be read when the simulator writes none.
  for (const fs::path& result : results_) {
    if (!fs::exists(fs::symlink_status(directory / result))) continue;
    make_parents(directory, result);
    fs::remove(directory / result);
  }
}

}  // namespace hjmad::workers
