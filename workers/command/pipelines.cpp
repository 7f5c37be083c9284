#include "workers/command/pipelines.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <set>
#include <sstream>
#include <utility>

#include "hjmad/problem/text.h"
#include "workers/disk/files.h"
#include "workers/process/process.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

namespace {

// Linux allows 128 KiB for one argument or variable.
constexpr std::size_t longest_script = 120U << 10U;
// A shell reports a death by a signal as this, plus the signal.
constexpr int signalled = 128;

const std::set<int> crash_signals{SIGILL,  SIGTRAP, SIGABRT, SIGBUS,  SIGFPE,
                                  SIGKILL, SIGSEGV, SIGXCPU, SIGXFSZ, SIGSYS};
// The status of these is an answer, such as "no match", or that of a test before them.
const std::set<std::string> queries{"grep",  "egrep", "fgrep", "zgrep", "rg",     "diff",  "cmp",
                                    "test",  "[",     "[[",    "ls",    "find",   "which", "ps",
                                    "pgrep", "cat",   "tail",  "echo",  "printf", "read"};

bool is_watched_shell(const fs::path& program) {
  return program.filename() == "sh" || program.filename() == "dash" || program.filename() == "bash";
}

// A script that sees to its pipelines itself, or asks what a subshell would answer differently.
bool minds_its_pipelines(const std::string& script) {
  return std::ranges::any_of(
      std::initializer_list<const char*>{"pipefail", "PIPESTATUS", "lastpipe", "jobs "},
      [&](const char* word) { return script.find(word) != std::string::npos; });
}

// The words of the #! line, if the file is an executable shell script.
std::vector<std::string> shell_named_in(const fs::path& file) {
  const std::string start = read_start(file, 256);
  if (!start.starts_with("#!") || access(file.c_str(), X_OK) != 0) return {};
  const std::string line = start.substr(2, start.find('\n') - 2);
  std::istringstream stream(line);
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  const bool plain = !words.empty() && words.size() <= 2 && !line.ends_with('\r');
  if (plain && fs::path(words[0]).filename() == "env" && is_watched_shell(words.back()))
    return words;
  const bool flags =
      plain && (words.size() == 1 ||
                (words[1].size() > 1 && words[1].find_first_not_of("eux", 1) == std::string::npos));
  return flags && is_watched_shell(words[0]) ? words : std::vector<std::string>();
}

bool has_ended(const std::vector<std::pair<std::size_t, int>>& turn, std::size_t stage) {
  return std::ranges::any_of(turn, [&](const auto& end) { return end.first == stage; });
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
}

}  // namespace

PipelineWatch::PipelineWatch(ProcessSpec& program)
    : program_(program), log_(program.directory.string() + ".pipelines") {
  std::vector<std::string>& arguments = program.arguments;
  std::vector<ShellWord> words;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    words.push_back({arguments[i], i == 0 ? ShellWord::Role::program : ShellWord::Role::argument});
    if (is_watched_shell(shell_of(arguments, i)))
      arguments[i] = rewrite(arguments[i], "the command", true);
  }
  for (const auto& [at, before] : watch_scripts(words)) {
    arguments.insert(arguments.begin() + static_cast<std::ptrdiff_t>(at), before.begin(),
                     before.end());
  }
  if (pipelines_.empty()) return;
  program.environment["HJMAD_PIPELINES"] = log_;
  unlink(log_.c_str());
}

PipelineWatch::~PipelineWatch() {
  if (!pipelines_.empty()) unlink(log_.c_str());
}

std::string PipelineWatch::rewrite(const std::string& script, const std::string& name,
                                   bool with_scripts) {
  const ShellSyntax syntax = read_shell(script);
  if (!syntax.understood) return script;
  Insertions insertions;
  const std::size_t first = pipelines_.size();
  for (const Pipeline& stages :
       minds_its_pipelines(script) ? std::vector<Pipeline>() : syntax.pipelines) {
    for (std::size_t k = 0; k < stages.size(); ++k) {
      insertions.emplace(
          stages[k].begin,
          fmt::format(R"( (trap 'echo {} {} $? >>"${{HJMAD_PIPELINES:-/dev/null}}" || :' EXIT; )",
                      pipelines_.size(), k));
      insertions.emplace(stages[k].end, " ) ");
    }
    pipelines_.push_back(
        {stages, fmt::format("pipeline {} of {}", pipelines_.size() - first + 1, name)});
  }
  for (const auto& [at, before] :
       with_scripts ? watch_scripts(syntax.words) : std::vector<Launch>()) {
    for (const std::string& word : before)
      insertions.emplace(syntax.words[at].begin, quote_for_shell(word) + ' ');
  }
  std::string rewritten;
  std::size_t done = 0;
  for (const auto& [at, text] : insertions) {
    rewritten += script.substr(done, at - done) + text;
    done = at;
  }
  rewritten += script.substr(done);
  return rewritten.size() <= longest_script ? rewritten : script;
}

// A script is read before the command starts, so it must be one that the command cannot change:
// named once, and either outside the work directory or the first thing to run.
std::vector<PipelineWatch::Launch> PipelineWatch::watch_scripts(
    const std::vector<ShellWord>& words) {
  std::vector<Launch> launches;
  std::optional<fs::path> untouched_folder = program_.directory;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (words[i].role != ShellWord::Role::program) continue;
    const bool followed = i + 1 < words.size() && words[i + 1].plain &&
                          words[i + 1].role == ShellWord::Role::argument;
    if (words[i].text == "cd" && followed && untouched_folder) {
      *untouched_folder /= words[i + 1].text;
      continue;
    }
    const std::optional<fs::path> folder = std::exchange(untouched_folder, std::nullopt);
    const bool interpreted = is_watched_shell(words[i].text) && followed;
    std::size_t at = interpreted ? i + 1 : i;
    while (interpreted && at + 1 < words.size() && words[at].text.starts_with('-') &&
           words[at].text.size() > 1 &&
           words[at].text.find_first_not_of("eux", 1) == std::string::npos) {
      ++at;
    }
    const fs::path name = words[at].text;
    const auto mentions = std::ranges::count_if(words, [&](const ShellWord& word) {
      return fs::path(word.text).filename() == name.filename();
    });
    if (!words[at].plain || mentions != 1 || (!interpreted && !name.has_parent_path()) ||
        (name.is_relative() && !folder) ||
        (interpreted && words[at].role != ShellWord::Role::argument)) {
      continue;
    }
    const fs::path file = folder.value_or("") / name;
    std::vector<std::string> before =
        interpreted ? std::vector<std::string>() : shell_named_in(file);
    if (!interpreted && before.empty()) continue;
    if (const auto command = watch_script(file)) {
      before.insert(before.end(), {"-c", *command});
      launches.push_back({at, std::move(before)});
    }
  }
  return launches;
}

// With sh -c COMMAND FILE, the script still finds its own path in $0. Its text goes through the
// environment, where neither ps nor pkill -f takes it for the programs that it names.
std::optional<std::string> PipelineWatch::watch_script(const fs::path& file) {
  std::string script = read_start(file, longest_script);
  for (const char* own_path : {"${BASH_SOURCE[0]", "${BASH_SOURCE"}) {
    for (const char* next : {"}", "%", "#", ":"})
      replace_all(script, std::string(own_path) + next, std::string("${0") + next);
  }
  replace_all(script, "$BASH_SOURCE", "${0}");
  if (script.find('\0') != std::string::npos || script.find("BASH_SOURCE") != std::string::npos)
    return std::nullopt;
  const std::string variable = fmt::format("HJMAD_SCRIPT_{}", pipelines_.size());
  std::string rewritten = rewrite(script, excerpt(file.filename().string()), false);
  if (rewritten == script) return std::nullopt;
  program_.environment[variable] = std::move(rewritten);
  return fmt::format(R"(eval "${}")", variable);
}

std::optional<Outcome> PipelineWatch::crash(Evidence& evidence) const {
  if (pipelines_.empty()) return std::nullopt;
  std::vector<Turn> turns(pipelines_.size());
  std::ifstream log(log_);
  std::size_t number = 0;
  for (std::pair<std::size_t, int> end; log >> number >> end.first >> end.second;) {
    if (number >= turns.size() || end.first >= pipelines_[number].stages.size()) break;
    Turn& turn = turns[number];
    // A stage that ends again belongs to the pipeline's next turn in a loop.
    if (has_ended(turn, end.first)) {
      if (auto failure = judge(pipelines_[number], std::exchange(turn, {}), evidence))
        return failure;
    }
    turn.push_back(end);
  }
  for (number = 0; number < turns.size(); ++number) {
    if (auto failure = judge(pipelines_[number], turns[number], evidence)) return failure;
  }
  return std::nullopt;
}

std::optional<Outcome> PipelineWatch::judge(const Watched& pipeline, const Turn& turn,
                                            Evidence& evidence) {
  const auto& [stages, place] = pipeline;
  // Nothing is hidden if the last stage fails: the script has seen that.
  if (std::ranges::count(turn, std::pair(stages.size() - 1, 0)) == 0) return std::nullopt;
  std::size_t latest = 0;
  for (const auto& [stage, status] : turn) {
    // A program may end in any way when its reader has left, as head does.
    const bool cut_off =
        stage < latest || status == signalled + SIGPIPE || !has_ended(turn, stage + 1);
    latest = std::max(latest, stage);
    if (stage + 1 == stages.size()) continue;
    const std::string program = excerpt(fs::path(stages[stage].program).filename().string());
    const std::string where = fmt::format(
        " in a pipeline\nit is {}, at place {} in {}\nhint: if that is no failure, write: "
        "(PROGRAM || true) | ...",
        program, stage + 1, place);
    if (crash_signals.contains(status - signalled)) {
      Outcome failure = Exit{.code = status}.failure(program);
      failure.message += where;
      return failure;
    }
    if (queries.contains(program)) continue;
    const std::string one = "the simulator exited with status 1" + where;
    const std::string more = "the simulator exited with a status above 1" + where;
    if (status == 0) evidence.proved.insert({one, more});
    if (status == 1 && !cut_off) evidence.proved.insert(more);
    if (status != 0 && !cut_off) evidence.suspected.insert(status == 1 ? one : more);
  }
  return std::nullopt;
}

}  // namespace hjmad::workers
