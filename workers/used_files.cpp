#include "workers/used_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>
#include <utility>

#include "hjmad/job/protocol_files.h"
#include "hjmad/job/wildcards.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "workers/command/shell.h"
#include "workers/directory/script_source.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

// A file that so many looks find changed is one that the evaluations write, such as a log.
constexpr int changes_of_an_output = 2;

class UseFinder {
 public:
  explicit UseFinder(const Job& job) : job_(job), home_(job.file.parent_path()) {}

  Snapshot find() && {
    const ObjectiveSpec& spec = job_.objective;
    for (const auto& [name, value] : spec.environment) add_search_path(value);
    for (const Input& input : without_wildcards(spec.inputs, home_)) add(input.source);
    for (const auto& [name, value] : spec.environment) add_names_in(value, {});
    if (const auto* command = std::get_if<CommandSpec>(&spec.simulator)) {
      for (const std::string& word : command->words) add_command(word);
      for (const DakotaStep& step : dakota_steps(*command)) add_command(step.program);
    } else if (const auto* plugin = std::get_if<PluginSpec>(&spec.simulator)) {
      add(plugin->library);
      add_command(plugin->argument);
    } else if (const auto* python = std::get_if<PythonSpec>(&spec.simulator)) {
      add_command(python->module);
      if (!python->module.ends_with(".py")) add_module(python->module, {});
    }
    // NOLINTNEXTLINE(modernize-loop-convert): reading one text may add others.
    for (std::size_t i = 0; i < texts_.size(); ++i) {
      const fs::path file = texts_[i];
      add_names_in(ScriptSource(home_ / file).text(), file.parent_path());
    }
    found_.erase(job_.file.filename());
    for (const Input& input : spec.inputs) {
      if (input.mode == Input::Mode::fill) found_.erase(input.source);
    }
    for (const fs::path& product : spec.produces.value_or(std::vector<fs::path>()))
      found_.erase(product);
    return std::move(found_);
  }

 private:
  static constexpr std::size_t most_read = 200;
  static constexpr std::string_view job_dir = "{{job_dir}}/";

  // A variable such as PATH or PYTHONPATH may name folders of the job.
  void add_search_path(const std::string& value) {
    std::istringstream parts(value);
    for (std::string part; std::getline(parts, part, ':');) {
      if (part.starts_with(job_dir)) folders_.emplace_back(part.substr(job_dir.size()));
    }
  }

  void add_command(const std::string& text) {
    add_names_in(text, {});
    std::vector<ShellWord> words = read_shell(text).words;
    words.push_back({text});
    for (const ShellWord& word : words) {
      add_named(word.text.substr(word.text.starts_with(job_dir) ? job_dir.size() : 0), {});
      if (std::exchange(last_word_, word.text) == "-m") add_module(word.text, {});
    }
  }

  void add_names_in(const std::string& text, const fs::path& folder) {
    const ScriptSource source = ScriptSource::of_text(text);
    for (const std::string& name : source.names()) add_named(name, folder);
    for (const std::string& module : source.imports()) add_module(module, folder);
  }

  void add_named(const fs::path& name, const fs::path& folder) {
    for (const fs::path& place : places(folder)) {
      if (!may_exist(place, name) || !state_of(home_ / place / name)) continue;
      const fs::path file = (home_ / place / name).lexically_normal();
      if (is_within(file, "/proc") || is_within(file, "/sys")) continue;
      add(name.is_absolute() && !is_within(file, home_) ? file : file.lexically_relative(home_));
    }
  }

  void add_module(const std::string& dotted, const fs::path& folder) {
    const std::string module = dotted.substr(0, dotted.find('.'));
    if (module.empty() || module.find('/') != std::string::npos) return;
    add_named(module + ".py", folder);
    for (const fs::path& place : places(folder)) {
      if (!may_exist(place, module) || !packages_.insert(place / module).second) continue;
      Snapshot package;
      add_to_snapshot(package, home_, place / module);
      for (const auto& [name, state] : package) {
        if (name.extension() == ".py" || name.extension() == ".so") add(name);
      }
    }
  }

  std::set<fs::path> places(const fs::path& folder) const {
    std::set<fs::path> all(folders_.begin(), folders_.end());
    all.insert({folder, fs::path()});
    return all;
  }

  // Spares the file system a question for each word of a text.
  bool may_exist(const fs::path& folder, const fs::path& name) {
    if (name.empty()) return false;
    const auto [listing, added] = listings_.try_emplace(folder, std::set<fs::path>{"/", ".", ".."});
    if (added) {
      for (const fs::path& entry : list_folder(home_ / folder))
        listing->second.insert(entry.filename());
    }
    return listing->second.contains(*name.begin());
  }

  // Any named file may name others, as a deck does with .include. Within a folder, only scripts are
  // read.
  void add(const fs::path& name) {
    if (name == job_.file.filename()) return;
    Snapshot files;
    add_to_snapshot(files, home_, name);
    for (const auto& [file, state] : files) {
      found_[file] = state;
      const bool worth_reading =
          file == name || file.extension() == ".py" || file.extension() == ".sh";
      if (worth_reading && file.is_relative() && std::ranges::count(texts_, file) == 0 &&
          texts_.size() < most_read) {
        texts_.push_back(file);
      }
    }
  }

  const Job& job_;
  fs::path home_;
  std::vector<fs::path> folders_;
  std::map<fs::path, std::set<fs::path>> listings_;
  std::set<fs::path> packages_;
  std::vector<fs::path> texts_;
  std::string last_word_;
  Snapshot found_;
};

}  // namespace

Snapshot used_files(const Job& job) { return UseFinder(job).find(); }

UsedFiles::UsedFiles(const Job& job, const fs::path& run_directory)
    : job_(job), record_(run_directory / "used-files"), latest_(used_files(job)) {
  // A new run's directory may lie in a listed folder, and is not yet known by its files.
  const fs::path run =
      fs::weakly_canonical(fs::absolute(run_directory)).lexically_relative(job.file.parent_path());
  std::erase_if(latest_, [&](const auto& file) { return is_within(file.first, run); });
  std::ifstream stream(record_);
  FileState state;
  int changes = 0;
  for (fs::path name; stream >> state.size >> state.modified >> changes >> name;) {
    at_start_[name] = state;
    if (changes >= changes_of_an_output) changes_[name] = changes;
  }
}

std::vector<std::string> UsedFiles::changes_since(std::int64_t last_start) const {
  std::vector<std::string> warnings;
  const auto warn = [&](const fs::path& name, const char* what) {
    if (changes_.contains(name)) return;
    warnings.push_back(
        fmt::format("warning: {} was {} since the run last started; if that changes the results, "
                    "start a new run",
                    excerpt(name.string(), 500), what));
  };
  const bool recorded = fs::exists(record_);
  for (const auto& [name, state] : latest_) {
    if (recorded ? at_start_.contains(name) && at_start_.at(name) != state
                 : state.modified / 1'000'000'000 > last_start) {
      warn(name, "modified");
    }
  }
  for (const auto& [name, state] : at_start_) {
    if (!state_of(job_.file.parent_path() / name)) warn(name, "removed");
  }
  return warnings;
}

std::vector<std::string> UsedFiles::look() {
  const bool first = !std::exchange(looked_, true);
  if (first) at_start_ = latest_;
  const Snapshot before = std::exchange(latest_, used_files(job_));
  const std::vector<fs::path> written = written_between(before, latest_);
  std::vector<std::string> rewritten;
  for (const fs::path& name : written) {
    ++changes_[name];
    // A file that only grows is a log.
    if (before.contains(name) && latest_[name].size <= before.at(name).size &&
        latest_[name].size > 0 && warned_.insert(name).second) {
      rewritten.push_back(excerpt(name.string(), 200));
    }
  }
  if (first || !written.empty()) save();
  if (rewritten.empty()) return {};
  return {fmt::format(
      "warning: {} changed during the run, and all workers share the job's folder. If "
      "evaluations "
      "write there, they will mix; have the simulator work in its current directory, with copies "
      "under files",
      wording::list(rewritten))};
}

// It serves only for warnings, so a failure to write is let pass.
void UsedFiles::save() const {
  if (at_start_.empty()) return;
  std::ofstream stream(record_);
  for (const auto& [name, state] : at_start_) {
    stream << state.size << ' ' << state.modified << ' '
           << (changes_.contains(name) ? changes_.at(name) : 0) << ' ' << name << '\n';
  }
}

}  // namespace hjmad::workers
