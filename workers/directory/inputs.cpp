#include "workers/directory/inputs.h"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hjmad/job/protocol_files.h"
#include "hjmad/job/wildcards.h"
#include "hjmad/problem/errors.h"
#include "workers/directory/script_source.h"
#include "workers/disk/copy.h"
#include "workers/disk/files.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

// A larger file is an input that nobody wants copied for each evaluation.
constexpr std::int64_t largest_followed_file = 256 << 20;

// A simulator may write through a link, so a copied link gives way to a copy of its original. It
// stays if nobody could write there, or if the original is a program that needs its own folder.
bool is_worth_copying(const fs::path& aim) {
  struct stat status {};
  if (stat(aim.c_str(), &status) != 0) return false;
  if (status.st_uid != geteuid() && access(aim.c_str(), W_OK) != 0) return false;
  if (S_ISDIR(status.st_mode)) return true;
  return S_ISREG(status.st_mode) && status.st_size <= largest_followed_file &&
         !needs_its_folder(aim);
}

// Turns each link that leads out of the directory, on the way to `name`, into a real folder of
// links. Whatever then happens to `name` leaves the originals alone.
void open_links_above(const fs::path& directory, const fs::path& name) {
  fs::path folder = directory;
  for (const fs::path& part : name.parent_path()) {
    folder /= part;
    if (!fs::is_symlink(folder) || !fs::is_directory(folder)) continue;
    const fs::path original = fs::canonical(folder);
    if (is_within(original, fs::canonical(directory))) continue;
    fs::remove(folder);
    fs::create_directory(folder);
    for (const fs::path& entry : list_folder(original))
      fs::create_symlink(entry, folder / entry.filename());
  }
}

}  // namespace

Inputs::Inputs(const Job& job, const std::vector<Input>& implied) {
  if (const auto* command = std::get_if<CommandSpec>(&job.objective.simulator)) {
    outputs_ = result_files(*command);
  }
  const std::vector<Input> listed = without_wildcards(job.objective.inputs, job.file.parent_path());
  for (const auto* list : {&implied, &listed}) {
    for (const Input& input : *list) {
      Entry entry{{input.mode, job.file.parent_path() / input.source, input.target}};
      if (input.mode == Input::Mode::fill) {
        entry.text = Template::read(entry.input.source, job.placeholders);
        entry.mode = fs::status(entry.input.source).permissions() | fs::perms::owner_write;
        std::erase(outputs_, input.target);
      }
      if (input.mode != Input::Mode::copy) uncopied_.insert(input.target);
      entries_.push_back(std::move(entry));
    }
  }
  if (const auto& products = job.objective.produces) {
    outputs_.insert(outputs_.end(), products->begin(), products->end());
  }
  uncopied_.insert(outputs_.begin(), outputs_.end());
}

std::vector<Input> Inputs::list() const {
  std::vector<Input> inputs;
  inputs.reserve(entries_.size());
  for (const Entry& entry : entries_) inputs.push_back(entry.input);
  return inputs;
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

std::vector<fs::path> Inputs::write(const Values& values, const fs::path& directory) const {
  if (entries_.empty()) return {};
  const fs::path here = fs::canonical(directory);
  const auto name_of = [&](const fs::path& file) {
    return file.lexically_normal().lexically_relative(here);
  };
  const auto skip = [&](const fs::path& from, const fs::path& to) {
    // A copied folder may hold this run, or earlier ones.
    std::error_code ignored;
    return uncopied_.contains(name_of(to)) || is_within(here, from) ||
           fs::exists(from / "run.h5", ignored);
  };
  std::vector<fs::path> copies;
  for (const auto& [input, text, mode] : entries_) {
    const fs::path target = here / input.target;
    open_links_above(here, input.target);
    fs::create_directories(target.parent_path());
    if (text) {
      write_new_file(target, text->fill(values), mode);
    } else if (input.mode == Input::Mode::link) {
      remove_tree(target);
      fs::create_symlink(input.source, target);
    } else if (!uncopied_.contains(input.target)) {
      for (const fs::path& file : copy_tree(input.source, target, {skip, is_worth_copying})) {
        copies.push_back(name_of(file));
      }
    }
  }
  // Links may still bring an output, or lead to where it will be written.
  for (const fs::path& output : outputs_) {
    open_links_above(here, output);
    remove_tree(here / output);
  }
  return copies;
}

}  // namespace hjmad::workers
