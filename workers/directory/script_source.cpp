#include "workers/directory/script_source.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "hjmad/job/pattern.h"
#include "workers/disk/files.h"

namespace hjmad::workers {
namespace {

// How sh, bash and Python spell the script's own path.
const std::string own_path = R"((?:\$\{?0|BASH_SOURCE|__file__|argv\[0\]))";

std::vector<std::string> captures_in(std::string_view text, const std::string& expression) {
  const Pattern pattern(expression);
  std::vector<std::string> found;
  for (std::size_t from = 0; const auto match = pattern.find(text, from);) {
    found.emplace_back(match->group);
    from = static_cast<std::size_t>(match->whole.end() - text.begin());
  }
  return found;
}

/// Matches the script's own path, and the variables that are set from it.
std::string own_place_in(std::string_view text) {
  std::string place = own_path;
  for (const std::string& variable : captures_in(text, R"(^[ \t]*(\w+) ?=.*)" + own_path)) {
    place += R"(|\b)" + variable + R"(\b)";
  }
  return "(?:" + place + ")";
}

}  // namespace

ScriptSource::ScriptSource(const std::filesystem::path& file)
    : text_(read_start(file, 256U << 10U)) {
  if (text_.find('\0') != std::string::npos) text_.clear();
}

ScriptSource ScriptSource::of_text(std::string text) {
  ScriptSource source;
  source.text_ = std::move(text);
  return source;
}

bool ScriptSource::enters_its_folder() const {
  // At the start of a line: within $(...), cd only finds the folder. And not on to another one.
  const std::string place = own_place_in(text_);
  return std::ranges::any_of(
      captures_in(text_,
                  R"(^[ \t]*(?:cd|pushd|os\.chdir)\b[^;&|#\n]*)" + place + R"(([^;&|#\n]*))"),
      [](const std::string& rest) { return captures_in(rest, R"(/\s*["']?[\w$.])").empty(); });
}

bool ScriptSource::takes_from_its_folder(const std::filesystem::path& name) const {
  if (name.extension() == ".py" && imports().contains(name.stem())) return true;
  return std::ranges::any_of(
      captures_in(text_, own_place_in(text_) + "(.*)"), [&](const std::string& rest) {
        return !captures_in(rest, R"([/,]\s*["']?\Q)" + name.string() + R"(\E\b)").empty();
      });
}

std::set<std::string> ScriptSource::imports() const {
  std::set<std::string> modules;
  for (const char* statement : {R"(^\s*from\s+(\w+))", R"(^\s*import\s+([\w., ]+))"}) {
    for (const std::string& list : captures_in(text_, statement)) {
      for (std::string& module : captures_in(list, R"((?:^|,) *(\w+))"))
        modules.insert(std::move(module));
    }
  }
  return modules;
}

std::set<std::string> ScriptSource::names() const {
  std::set<std::string> words;
  for (const std::string& path : captures_in(text_, R"([\w./+\x80-\xff-]+)")) {
    // In $here/data/mesh, any tail may be the name.
    for (std::size_t at = 0; at < path.size(); at = std::min(path.find('/', at), path.size()) + 1) {
      words.insert(path.substr(at));
    }
  }
  for (const std::string& module : imports())
    words.insert({module + ".py", module + "/__init__.py"});
  return words;
}

bool is_compiled(const std::filesystem::path& file) { return read_start(file, 4) == "\177ELF"; }

bool needs_its_folder(const std::filesystem::path& file) {
  if (is_compiled(file)) return true;
  if (file.extension() != ".py" && file.extension() != ".sh" && read_start(file, 2) != "#!")
    return false;
  // Python looks for modules beside the script's original, and other scripts follow the link.
  const ScriptSource source(file);
  return !captures_in(source.text(), R"(readlink|realpath|\.resolve\()").empty() ||
         std::ranges::any_of(source.imports(), [&](const std::string& module) {
           std::error_code ignored;
           const std::filesystem::path beside = file.parent_path() / module;
           return std::filesystem::exists(beside, ignored) || state_of(beside.string() + ".py");
         });
}

}  // namespace hjmad::workers
