#include "workers/command/named_files.h"

#include <unistd.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "hjmad/job/protocol_files.h"
#include "hjmad/job/wildcards.h"
#include "workers/directory/script_source.h"
#include "workers/disk/files.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

const std::set<std::string> interpreters{"python", "pypy", "sh",     "bash",  "dash",    "zsh",
                                         "ksh",    "csh",  "tcsh",   "perl",  "ruby",    "julia",
                                         "node",   "lua",  "octave", "tclsh", "Rscript", "java"};
const std::set<std::string> output_words{"-o", "--out", "--output", "tee", "touch"};
const std::set<std::string> readers{"cat", "tail", "head", "grep", "awk", "sed", "cut", "jq"};
const std::set<std::string> idlers{"echo", "printf", "sleep", "export", "set", "cd",
                                   ".",    "module", "test",  "[",      ":"};

bool is_interpreter(const std::string& word) {
  const std::string name = fs::path(word).filename();
  return interpreters.contains(name.substr(0, name.find_last_not_of("0123456789.") + 1));
}

bool begins_as_script(const fs::path& file) { return read_start(file, 2) == "#!"; }

fs::path normal(const std::string& name) { return fs::path(name).lexically_normal(); }

class FileFinder {
 public:
  FileFinder(const Job& job, const CommandSpec& command, const std::vector<ShellWord>& words)
      : job_(job),
        inputs_(without_wildcards(job.objective.inputs, job.file.parent_path())),
        words_(words) {
    for (const fs::path& file : result_files(command)) settled_.insert(file);
    for (const std::string& file : protocol_files(command)) settled_.insert(file);
    if (const auto& products = job.objective.produces)
      settled_.insert(products->begin(), products->end());
    for (std::size_t i = 0; i < words.size(); ++i) {
      const ShellWord& word = words[i];
      ++mentions_[normal(word.text)];
      moves_ = moves_ || (word.role == ShellWord::Role::program && word.text == "cd");
      if (word.role == ShellWord::Role::output ||
          (i > 0 && output_words.contains(words[i - 1].text))) {
        settled_.insert(normal(word.text));
      }
    }
  }

  NamedFiles find() && {
    for (std::size_t i = 0; i < words_.size(); ++i) {
      const ShellWord& word = words_[i];
      if (word.plain && place(i)) continue;
      // Names also hide in --mesh=wing.msh, and in the script of a nested shell.
      std::string text = word.text;
      std::ranges::replace(text, '=', ' ');
      std::istringstream parts(text);
      for (std::string part, before; parts >> part; before = part) {
        if (!output_words.contains(before) && !before.ends_with('>')) bring(part);
      }
      if (i > 0 && words_[i - 1].text == "-m") bring_script(word.text + ".py");
    }
    find_printed(words_, {});
    return std::move(found_);
  }

 private:
  fs::path beside(const fs::path& name) const { return job_.file.parent_path() / name; }

  bool is_beside(const std::string& name) const {
    std::error_code ignored;
    return !name.starts_with('/') && name.find(field_mark) == name.npos &&
           fs::is_regular_file(beside(name), ignored);
  }

  bool is_input(const fs::path& name) const {
    return std::ranges::any_of(inputs_, [&](const Input& input) {
      return is_within(name, input.target) ||
             (input.target == "." && fs::exists(beside(input.source) / name));
    });
  }

  // As in cd pest && model ../model/in.dat, which means the copy and not the original.
  bool leads_back_to_an_input(const fs::path& name) const {
    fs::path rest;
    for (const fs::path& part : name) rest /= part == ".." ? "" : part;
    return moves_ && *name.begin() == ".." && is_input(rest);
  }

  bool follows_interpreter(std::size_t i) const {
    while (i > 0 && words_[i - 1].text.starts_with('-')) --i;
    return i > 0 && is_interpreter(words_[i - 1].text);
  }

  // True if the whole word names a file.
  bool place(std::size_t i) {
    const std::string& text = words_[i].text;
    const fs::path name = normal(text);
    const bool program = words_[i].role == ShellWord::Role::program;
    const bool searched = program && text.find('/') == text.npos;
    if (searched && std::ranges::count(inputs_, name, &Input::target) > 0 &&
        !fs::is_directory(beside(name))) {
      found_.paths[i] = "./" + text;
      return true;
    }
    if (!is_beside(text)) return false;
    if (leads_back_to_an_input(name)) return true;
    // A stray file must not hide the program of the same name.
    if (searched && access(beside(text).c_str(), X_OK) != 0 && !begins_as_script(beside(text))) {
      return true;
    }
    if (settled_.contains(name) && !searched) return true;
    if (program) found_.programs.push_back(beside(name));
    const bool runs = program || follows_interpreter(i);
    // A script that is named twice may be edited before it is run.
    const bool in_place =
        runs && !is_input(name) && mentions_[name] == 1 && !moves_ && !is_bound_to_its_folder(name);
    if (in_place || *name.begin() == "..") {
      found_.paths[i] = beside(name);
    } else {
      if (searched) found_.paths[i] = "./" + text;
      runs ? bring_script(text) : static_cast<void>(bring(text));
    }
    return true;
  }

  bool is_bound_to_its_folder(const fs::path& script) const {
    const ScriptSource source(beside(script));
    return source.enters_its_folder() || std::ranges::any_of(inputs_, [&](const Input& input) {
             return input.mode == Input::Mode::fill &&
                    source.takes_from_its_folder(
                        input.target.lexically_relative(script.parent_path()));
           });
  }

  // False if the file is not beside the job, or is seen to already.
  bool bring(const std::string& text) {
    const fs::path name = normal(text);
    if (!is_beside(text) || *name.begin() == ".." || is_input(name)) return false;
    if (!settled_.insert(name).second) return false;
    found_.inputs.push_back(
        {is_compiled(beside(name)) ? Input::Mode::link : Input::Mode::copy, name, name});
    return true;
  }

  // Away from its folder, a script still needs the neighbours that it names.
  void bring_script(const std::string& text, bool entered = false) {
    if (!bring(text)) return;
    const fs::path folder = normal(text).parent_path();
    const ScriptSource source(beside(text));
    entered = entered || source.enters_its_folder();
    for (const std::string& word : source.names()) {
      const fs::path name = normal(folder / word);
      if (!is_beside(name)) continue;
      if (name.filename() == "__init__.py" && name.has_parent_path() && word != "__init__.py") {
        const fs::path package = name.parent_path();
        if (!is_input(package) && settled_.insert(package).second) {
          found_.inputs.push_back({Input::Mode::copy, package, package});
        }
      } else if (name.extension() == ".py" || begins_as_script(beside(name))) {
        bring_script(name, entered);
      } else if (entered || source.takes_from_its_folder(word)) {
        bring(name);
      }
    }
    find_printed(read_shell(source.text()).words, folder);
  }

  // Looks for a simulator, and then commands that only pick a number out of one copied file.
  void find_printed(const std::vector<ShellWord>& words, const fs::path& folder) {
    std::set<fs::path> files;
    bool simulated = false;
    bool reading = false;
    for (std::size_t i = 0; i < words.size(); ++i) {
      const ShellWord& word = words[i];
      if (word.role == ShellWord::Role::program) {
        reading = readers.contains(word.text);
        if (reading || idlers.contains(word.text)) continue;
        simulated = i + 1 == words.size() || words[i + 1].text != "-c";
        files.clear();
      } else if (reading && word.text.find(field_mark) != word.text.npos) {
        simulated = false;
      } else if (reading && settled_.contains(normal(folder / word.text)) &&
                 words[i - 1].text != "-f") {
        files.insert(normal(folder / word.text));
      }
    }
    if (simulated && files.size() == 1 &&
        std::ranges::count(found_.inputs, *files.begin(), &Input::target) > 0) {
      found_.printed = *files.begin();
    }
  }

  const Job& job_;
  std::vector<Input> inputs_;
  const std::vector<ShellWord>& words_;
  std::set<fs::path> settled_;  // Outputs, and what has been brought.
  std::map<fs::path, int> mentions_;
  bool moves_ = false;
  NamedFiles found_;
};

}  // namespace

NamedFiles find_named_files(const Job& job, const CommandSpec& command,
                            const std::vector<ShellWord>& words) {
  return FileFinder(job, command, words).find();
}

}  // namespace hjmad::workers
