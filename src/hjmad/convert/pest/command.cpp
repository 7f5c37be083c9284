#include "hjmad/convert/pest/command.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <map>
#include <set>
#include <tuple>

#include "hjmad/convert/pest/words.h"
#include "hjmad/job/pattern.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

namespace fs = std::filesystem;

const std::map<std::string, std::string> shell_verbs{
    {"cd", "cd"},   {"chdir", "cd"}, {"del", "rm -f"},   {"erase", "rm -f"},   {"copy", "cp"},
    {"move", "mv"}, {"type", "cat"}, {"md", "mkdir -p"}, {"mkdir", "mkdir -p"}};
const std::set<std::string> silent_verbs{"rem", "cls", "title", "pause", "setlocal", "endlocal"};
const std::set<std::string> other_verbs{"if",  "for",    "goto",  "set",  "start", "shift",
                                        "ren", "rename", "xcopy", "rd",   "rmdir", "timeout",
                                        "cmd", "path",   "pushd", "popd", "exit",  "echo"};
const std::set<std::string> joiners{"|", "&", "&&", "||"};

// Bounds the work on batch files that call themselves or each other.
constexpr int most_batch_files = 50;

bool begins_with(const fs::path& file, std::string_view bytes) {
  std::string start(bytes.size(), '\0');
  std::error_code ignored;
  return fs::is_regular_file(file, ignored) &&
         std::ifstream(file).read(start.data(), std::ssize(start)) && start == bytes;
}

bool is_on_path(const std::string& program) {
  const char* path = std::getenv("PATH");
  return std::ranges::any_of(words_of(path != nullptr ? path : "", ":"), [&](const auto& folder) {
    return access((fs::path(folder) / program).c_str(), X_OK) == 0;
  });
}

bool is_for_windows(const std::string& line) {
  static const Pattern signs(
      R"((?i)^[^"]*\\[\w.]|^"[^"]*\\|\.(?:exe|bat|cmd)(?:["\s<>]|$)|>\s*nul\b)");
  constexpr std::string_view signs_of_sh = "'$;`";
  return signs.find(line) && line.find_first_of(signs_of_sh) == line.npos;
}

// Operators, such as 2>&1, are words of their own.
Words windows_words(std::string_view line) {
  Words words;
  for (line = trim(line); !line.empty(); line = trim(line)) {
    std::size_t end = line.find_first_of("12") == 0 && line.substr(1).starts_with('>') ? 1 : 0;
    if (line.find_first_of("<>|&", end) == end) {
      end = std::min(line.find_first_not_of("<>|&", end), line.size());
      if (line.substr(0, end).ends_with(">&") && end < line.size()) ++end;
    } else {
      for (bool quoted = false; end < line.size(); ++end) {
        if (line[end] == '"') quoted = !quoted;
        if (!quoted && std::string_view(" \t<>|&").find(line[end]) != line.npos) break;
      }
    }
    words.emplace_back(line.substr(0, end));
    line.remove_prefix(end);
  }
  return words;
}

bool is_redirection(const std::string& word) {
  return word.find_first_of("<>") != word.npos && word.find_first_not_of("<>&12") == word.npos;
}

std::string unquoted(std::string word) {
  std::erase(word, '"');
  return word;
}

// The wildcards stay outside the quotes.
std::string with_wildcards(std::string_view path) {
  std::string word;
  for (std::size_t at = 0; !path.empty(); path.remove_prefix(std::min(at + 1, path.size()))) {
    at = std::min(path.find_first_of("*?"), path.size());
    word += (at > 0 ? quote_for_shell(path.substr(0, at)) : "") + std::string(path.substr(at, 1));
  }
  return word;
}

class ScriptWriter {
 public:
  explicit ScriptWriter(Study& study) : study_(study) {}

  void add(const Line& command) {
    place_ = command.place;
    const std::string line = without_outer_quotes(command.text);
    const Words words = words_of(line, " \t<>|&;");
    try {
      if (words.empty()) throw InputError("it names no program");
      if (is_for_windows(line) || is_windows_program(words[0])) return add_windows_line(line);
      add_shell_line(line, words);
    } catch (const InputError& error) {
      study_.refuse(command.text, place_, error.what());
    }
  }

  Script script() && { return std::move(script_); }

 private:
  fs::path folder() const { return study_.folder() / here_; }

  bool is_file(const fs::path& path) const {
    std::error_code ignored;
    return fs::is_regular_file(folder() / path, ignored);
  }

  bool is_windows_program(const std::string& word) const {
    return !is_file(word) && !is_on_path(word) &&
           (is_file(as_on_disk(folder(), word + ".bat")) ||
            is_file(as_on_disk(folder(), word + ".exe")));
  }

  // PEST wants a whole command in quotes if it has blanks.
  std::string without_outer_quotes(const std::string& line) const {
    if (line.size() < 2 || line.front() != line.back() || line.find_first_of("\"'") != 0)
      return line;
    const std::string inner = line.substr(1, line.size() - 2);
    const bool one_pair = inner.find(line[0]) == inner.npos;
    return inner.starts_with(line[0]) || (one_pair && !is_file(as_on_disk(folder(), inner))) ? inner
                                                                                             : line;
  }

  void note_outside(const fs::path& path) {
    const fs::path whole = (here_ / path).lexically_normal();
    if (!whole.empty() && *whole.begin() == "..") script_.outside.push_back(whole);
  }

  void add_shell_line(const std::string& line, const Words& words) {
    const auto moves = std::ranges::find(words, "cd");
    for (auto word = words.begin(); word != words.end() && word - moves < 2; ++word)
      note_outside(*word);
    const bool plain = line.starts_with(words[0]) && quote_for_shell(words[0]) == words[0];
    script_.lines.push_back(plain ? started(words[0]) + line.substr(words[0].size()) : line);
  }

  // The words with which sh starts a program.
  std::string started(const fs::path& program) {
    if (program == "python" && !is_on_path(program) && is_on_path("python3")) {
      study_.notice("python", place_, "there is no such program here, so the job calls python3");
      return "python3";
    }
    std::string word = quote_for_shell(program.native());
    if (!is_file(program)) return word;
    const std::string ending = to_lower(program.extension().native());
    if (access((folder() / program).c_str(), X_OK) != 0) {
      if (ending == ".py") return "python3 " + word;
      if (is_on_path(program)) return word;
      study_.lack(program, place_, "make it executable with chmod +x");
    }
    return program.has_parent_path() ? word : "./" + word;
  }

  // Throws InputError for what sh has no plain words for.
  void add_windows_line(std::string_view line) {
    line = trim(line.substr(line.starts_with('@') ? 1 : 0));
    Words words = windows_words(line);
    if (words.empty() || line.starts_with("::")) return;
    const std::string verb = to_lower(words[0]);
    const bool says = (verb == "echo" || verb == "echo.") && line.find_first_of(">|&") == line.npos;
    if (silent_verbs.contains(verb) || says) return;
    if (line.find_first_of("%^") != line.npos)
      throw InputError("it has a variable or an escape of Windows");
    std::string text;
    for (auto begin = words.begin(); begin != words.end();) {
      const auto end =
          std::find_if(begin, words.end(), [](auto& w) { return joiners.contains(w); });
      text += windows_command({begin, end}, end == words.end() && text.empty());
      if (end != words.end()) text += *end == "&" ? "; " : " " + *end + " ";
      begin = end == words.end() ? end : end + 1;
    }
    if (!text.empty()) script_.lines.push_back(text);
  }

  // Gives nothing for a batch file whose lines it has added, which it does if that stands `alone`.
  std::string windows_command(Words words, bool alone) {
    if (!words.empty() && to_lower(words[0]) == "call") words.erase(words.begin());
    if (words.empty() || is_redirection(words[0])) throw InputError("it names no program");
    const std::string verb = to_lower(words[0]);
    if (other_verbs.contains(verb) || verb.starts_with(':') || verb.ends_with(':') ||
        verb == "cd..")
      throw InputError(fmt::format("sh has nothing like '{}'", excerpt(words[0])));
    const auto known = shell_verbs.find(verb);
    Words parts{""};
    for (std::size_t i = 1; i < words.size(); ++i) {
      if (known != shell_verbs.end() && words[i].find('+') != std::string::npos)
        throw InputError("sh does not join files with +");
      const std::string option = to_lower(words[i]);
      if (known != shell_verbs.end() && option.starts_with('/')) {
        if (option.size() == 2 && option.find_first_of("qfyd") == 1) continue;
        throw InputError(fmt::format("sh has nothing like '{}'", excerpt(words[i])));
      }
      parts.push_back(
          windows_argument(words[i], known != shell_verbs.end(), is_redirection(words[i - 1])));
    }
    if (known == shell_verbs.end()) {
      // Output that a batch file throws away may as well be kept.
      const bool bare = words.size() == 1 || (words.size() == 3 && to_lower(words[2]) == "nul");
      parts[0] = windows_program(unquoted(words[0]), alone && bare);
      if (parts[0].empty()) return "";
    } else {
      parts[0] = known->second;
      if (parts[0] == "cd") here_ /= as_on_disk(folder(), unquoted(words.back()));
    }
    return fmt::format("{}", fmt::join(parts, " "));
  }

  std::string windows_argument(const std::string& word, bool of_verb, bool redirected) {
    if (is_redirection(word)) return word;
    const std::string text = unquoted(word);
    if (redirected && to_lower(text) == "nul") return "/dev/null";
    if (is_windows_root(text))
      throw InputError(fmt::format("'{}' is a fixed place on Windows", excerpt(text)));
    const fs::path path = as_on_disk(folder(), text);
    if (!of_verb && text.find('\\') == text.npos && !is_file(path)) return quote_for_shell(text);
    note_outside(path);
    return of_verb ? with_wildcards(path.native()) : quote_for_shell(path.native());
  }

  std::string windows_program(std::string name, bool may_inline) {
    if (is_windows_root(name)) name.erase(0, name.find_last_of("\\/") + 1);
    fs::path program = as_on_disk(folder(), name);
    for (const char* ending : {".exe", ".bat"}) {
      if (is_windows_program(program) && is_file(as_on_disk(folder(), name + ending)))
        program = as_on_disk(folder(), name + ending);
    }
    note_outside(program);
    const std::string ending = to_lower(program.extension().native());
    if (ending == ".bat" || ending == ".cmd") return batch_file(program, may_inline);
    if (ending != ".exe" || (is_file(program) && !begins_with(folder() / program, "MZ")))
      return started(program);
    const fs::path twin = as_on_disk(folder(), fs::path(program).replace_extension());
    if (twin != "python" && !is_file(twin) && !is_on_path(twin)) {
      study_.lack(
          twin, place_,
          fmt::format("the study calls {}, for Windows; put a Linux build {}", program.native(),
                      twin.has_parent_path() ? "there" : "in its folder, or on the PATH"));
      script_.searches_folder = script_.searches_folder || !twin.has_parent_path();
    }
    return started(twin);
  }

  std::string batch_file(const fs::path& batch, bool may_inline) {
    if (begins_with(folder() / batch, "#!")) return started(batch);
    const fs::path twin = as_on_disk(folder(), fs::path(batch).replace_extension(".sh"));
    if (is_file(twin)) {
      study_.notice(batch, place_, fmt::format("the job calls {} in its place", twin.native()));
      return access((folder() / twin).c_str(), X_OK) == 0 ? started(twin)
                                                          : "sh " + quote_for_shell(twin.native());
    }
    const std::string obstacle = may_inline ? inline_batch_file(batch) : "it is not called alone";
    if (obstacle.empty()) return "";
    study_.lack(twin, place_,
                fmt::format("write this script to do what {} does, which could not be put into the "
                            "job: {}",
                            batch.native(), obstacle));
    return "sh " + quote_for_shell(twin.native());
  }

  // Returns why it cannot, and then leaves all as it was.
  std::string inline_batch_file(const fs::path& batch) {
    if (!is_file(batch)) return "it is missing";
    if (++batch_files_ > most_batch_files) return "it is one of too many batch files";
    const auto before = std::tuple(script_, here_, study_.notices, study_.lacks);
    std::size_t number = 0;
    try {
      const std::string text = read_study_text(folder() / batch);
      for (std::string_view rest = text; !rest.empty();) {
        ++number;
        const std::string_view line = trim(csv::take_line(rest));
        if (to_lower(line) == "exit" && trim(rest).empty()) break;
        add_windows_line(line);
      }
    } catch (const InputError& error) {
      std::tie(script_, here_, study_.notices, study_.lacks) = before;
      return fmt::format("at line {}, {}", number, error.what());
    }
    study_.notice(batch, place_, "the job's command has its lines, in the words of sh");
    return "";
  }

  Study& study_;
  Script script_;
  Place place_;
  fs::path here_;  // Where cd has led, from the study's folder.
  int batch_files_ = 0;
};

}  // namespace

Script to_script(const std::vector<Line>& commands, Study& study) {
  ScriptWriter writer(study);
  for (const Line& command : commands) writer.add(command);
  return std::move(writer).script();
}

}  // namespace hjmad::convert::pest
