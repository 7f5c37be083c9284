// The interface block: the drivers, their files and their directory.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <set>
#include <sstream>
#include <utility>

#include "hjmad/convert/dakota/conversion.h"
#include "hjmad/convert/folder.h"
#include "hjmad/job/wildcards.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::dakota {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> linked_interfaces{"direct", "python", "matlab",
                                                 "scilab", "plugin", "grid"};

const std::vector<std::string> interface_keywords{"id_interface",
                                                  "analysis_drivers",
                                                  "analysis_components",
                                                  "input_filter",
                                                  "output_filter",
                                                  "fork",
                                                  "system",
                                                  "application",
                                                  "parameters_file",
                                                  "results_file",
                                                  "parameters_format",
                                                  "results_format",
                                                  "standard",
                                                  "aprepro dprepro",
                                                  "json json_format",
                                                  "file_tag",
                                                  "verbatim",
                                                  "work_directory",
                                                  "named",
                                                  "directory_tag dir_tag",
                                                  "directory_save dir_save",
                                                  "link_files template_files",
                                                  "copy_files",
                                                  "template_directory",
                                                  "copy",
                                                  "replace",
                                                  "failure_capture",
                                                  "retry",
                                                  "recover",
                                                  "asynchronous",
                                                  "evaluation_concurrency",
                                                  "algebraic_mappings",
                                                  "batch",
                                                  "size",
                                                  "numpy",
                                                  "library_path",
                                                  "processors_per_analysis"};

const std::vector<std::string> interface_settings{"labeled",
                                                  "file_save",
                                                  "allow_existing_results",
                                                  "abort",
                                                  "continuation",
                                                  "deactivate",
                                                  "active_set_vector",
                                                  "evaluation_cache",
                                                  "strict_cache_equality",
                                                  "cache_tolerance",
                                                  "restart_file",
                                                  "local_evaluation_scheduling",
                                                  "analysis_concurrency",
                                                  "evaluation_servers",
                                                  "evaluation_scheduling",
                                                  "processors_per_evaluation",
                                                  "analysis_servers",
                                                  "analysis_scheduling",
                                                  "dynamic",
                                                  "static",
                                                  "dedicated",
                                                  "master",
                                                  "peer",
                                                  "evaluation_self_scheduling",
                                                  "evaluation_static_scheduling",
                                                  "analysis_self_scheduling",
                                                  "analysis_static_scheduling",
                                                  "local_evaluation_self_scheduling",
                                                  "local_evaluation_static_scheduling"};

// As fork parts a command, with no shell: at blanks, outside quotes of either kind.
std::vector<std::string> forked_words(const std::string& command) {
  std::vector<std::string> words(1);
  bool quoted = false;
  for (std::size_t i = 0; i < command.size(); ++i) {
    const char c = command[i];
    if (c == '"' || c == '\'') {
      quoted = !quoted;
    } else if (c == '\\' && i + 1 < command.size()) {
      words.back() += command[++i];
    } else if (!quoted && (c == ' ' || c == '\t' || c == '\n')) {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  std::erase(words, "");
  return words;
}

// Whether it is a script that names a path above its working directory, before it enters another.
bool looks_upwards(const fs::path& file) {
  constexpr std::size_t most_bytes = 1U << 20U;
  std::error_code ignored;
  if (!fs::is_regular_file(file, ignored)) return false;
  std::string text(most_bytes, '\0');
  std::ifstream stream(file);
  text.resize(static_cast<std::size_t>(stream.read(text.data(), std::ssize(text)).gcount()));
  if (text.find('\0') != text.npos) return false;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (trim(line).starts_with('#')) continue;
    if (trim(line).starts_with("cd ") && line.find("..") == line.npos) return false;
    for (const char* mark : {"../", "'..'", "\"..\""}) {
      if (line.find(mark) != line.npos) return true;
    }
  }
  return false;
}

class InterfaceReader {
 public:
  explicit InterfaceReader(Conversion& conversion)
      : conversion_(conversion), study_(conversion.study), block_(conversion.plan.interface) {}

  void read() {
    if (!is_external()) return;
    const Keyword* drivers = block_.find("analysis_drivers");
    if (drivers == nullptr) refuse(block_.head, "it has no analysis_drivers");
    read_inputs();
    choose_directory(*drivers);
    read_programs(*drivers);
    read_files();
    write_inputs(*drivers);
    read_scheduling();
  }

 private:
  void set(const std::string& key, const Value& value) {
    conversion_.dakota.emplace_back(key, value);
  }

  bool is_external() const {
    const std::size_t before = study_.refusals.size();
    const auto refuse_any = [&](const std::string& name, const char* reason) {
      if (const Keyword* keyword = block_.find(name))
        study_.refuse(keyword->spelling, keyword->place, reason);
    };
    for (const std::string& name : linked_interfaces)
      refuse_any(name, "its driver runs inside Dakota; hjmad needs a program, as for fork");
    refuse_any("algebraic_mappings", "Dakota evaluates this AMPL model itself, and no driver does");
    refuse_any("batch", "its driver takes many points at once, and hjmad gives one at a time");
    return study_.refusals.size() == before;
  }

  // With paths from the study's folder. Dakota puts each of them at the top of the work directory.
  void read_inputs() {
    for (const Keyword& keyword : block_.keywords) {
      const bool whole = keyword.name == "template_directory";
      if (!whole && keyword.name != "copy_files" && keyword.name != "link_files") continue;
      const bool copy = keyword.name == "copy_files" || block_.has("copy");
      for (const std::string& name : texts(&keyword)) {
        fs::path source = fs::path(whole ? name + "/*" : name).lexically_normal();
        if (!source.has_filename()) source = source.parent_path();
        const Input input{copy ? Input::Mode::copy : Input::Mode::link, source, source.filename()};
        const std::vector<Input> matches = matches_of(input, study_.folder());
        std::error_code ignored;
        if (matches.empty() || !fs::exists(study_.folder() / matches[0].source, ignored)) {
          study_.lack(keyword.spelling, keyword.place,
                      fmt::format("'{}' is not there; supply it, or remove it from the job",
                                  excerpt(name)));
          study_.lacks_inputs = true;
        }
        inputs_.push_back(input);
      }
    }
    // Copies come first, and stay unless the study says replace.
    std::ranges::stable_sort(inputs_, {}, &Input::mode);
    if (block_.has("replace")) std::ranges::reverse(inputs_);
    std::set<fs::path> taken;
    std::erase_if(inputs_, [&](const Input& input) {
      return !has_wildcard(input.source) && !taken.insert(input.target).second;
    });
  }

  std::vector<std::pair<const Keyword*, std::string>> programs() const {
    std::vector<std::pair<const Keyword*, std::string>> all;
    for (const char* name : {"input_filter", "analysis_drivers", "output_filter"}) {
      for (const std::string& text : texts(block_.find(name)))
        all.emplace_back(block_.find(name), text);
    }
    return all;
  }

  // A driver that reaches the study's folder as .. gets its work directory within a copy of that.
  void choose_directory(const Keyword& drivers) {
    bool upwards = false;
    const std::vector<Input> brought = without_wildcards(inputs_, study_.folder());
    for (const auto& [keyword, text] : programs()) {
      const std::vector<std::string> words = forked_words(text);
      if (words.empty()) refuse(*keyword, "it is empty");
      check_runs_here(study_, words[0], keyword->spelling, keyword->place);
      for (const std::string& word : words) {
        const auto input = std::ranges::find(brought, fs::path(word), &Input::target);
        upwards = upwards || (&word != words.data() && word.starts_with("../")) ||
                  looks_upwards(study_.folder() /
                                (input != brought.end() ? input->source : fs::path(word)));
        named_.insert(fs::path(word).lexically_normal());
      }
    }
    if (!upwards) return;
    const fs::path name = fs::path(block_.text("named")).lexically_normal();
    if (!name.empty() && name.is_relative() && *name.begin() != ".." && name != ".") {
      subfolder_ = name.has_filename() ? name : name.parent_path();
    } else {
      study_.notice(drivers.spelling, drivers.place,
                    "it names a path with .., and hjmad runs it in a fresh directory; if that path "
                    "leads out of there, begin it with $HJMAD_JOB_DIR");
    }
  }

  // Dakota looks for a program in the work directory, and then in the study's folder.
  std::string program_word(const std::string& word) const {
    const bool anchored = word.starts_with("./") || word.starts_with("../");
    const std::vector<Input> brought = without_wildcards(inputs_, study_.folder());
    const bool is_brought =
        !anchored && std::ranges::count(brought, *fs::path(word).begin(), &Input::target) > 0;
    std::error_code ignored;
    const bool beside = anchored || (fs::path(word).is_relative() &&
                                     fs::is_regular_file(study_.folder() / word, ignored));
    if (is_brought || !beside) return "";
    if (!subfolder_.empty() && !word.starts_with("../"))
      return without_placeholders(quote_for_shell(
          fs::path(word).lexically_normal().lexically_relative(subfolder_).string()));
    if (!subfolder_.empty())
      return "{{job_dir}}/" + without_placeholders(quote_for_shell(study_.path_in_job(word)));
    return anchored ? path_in_command(study_, word) : "";
  }

  std::string command_of(const std::string& text) const {
    std::vector<std::string> words = forked_words(text);
    const std::string program = program_word(words[0]);
    if (block_.has("system")) {
      const std::string_view line = trim(text);
      const bool replaced = !program.empty() && line.starts_with(words[0]);
      return replaced ? program + without_placeholders(line.substr(words[0].size()))
                      : without_placeholders(line);
    }
    for (std::string& word : words) {
      if (word != "{PARAMETERS}" && word != "{RESULTS}")
        word = without_placeholders(quote_for_shell(word));
    }
    if (!program.empty()) words[0] = program;
    return fmt::format("{}", fmt::join(words, " "));
  }

  void read_programs(const Keyword& keyword) {
    std::vector<std::string> drivers = texts(&keyword);
    for (std::string& driver : drivers) driver = command_of(driver);
    const bool aprepro = block_.has("aprepro");
    study_.objective.set("command", drivers[0])
        .set("protocol", aprepro ? "dakota_aprepro" : "dakota");
    if (block_.has("input_filter")) set("input_filter", command_of(block_.text("input_filter")));
    if (drivers.size() > 1)
      set("further_drivers", Value::list(std::vector(drivers.begin() + 1, drivers.end())));
    if (block_.has("output_filter")) set("output_filter", command_of(block_.text("output_filter")));
    if (const Keyword* components = block_.find("analysis_components")) {
      if (texts(components).size() % drivers.size() != 0)
        refuse(*components, "expected equally many for each driver");
      set("analysis_components", Value::list(texts(components)));
    }
    if (block_.has("verbatim")) set("verbatim", true);
  }

  void read_files() {
    const DakotaSpec usual;
    for (const auto& [key, name] : {std::pair{"parameters_file", usual.parameters_file},
                                    {"results_file", usual.results_file}}) {
      const fs::path file = block_.text(key);
      if (file.has_parent_path() && file.parent_path() != ".") {
        study_.notice(block_.find(key)->spelling, block_.find(key)->place,
                      "the file is put in the work directory");
      }
      if (file.has_filename() && file.filename() != name) set(key, file.filename().string());
    }
    if (block_.has("file_tag")) set("file_tag", true);
    std::string format;
    for (const Keyword& keyword : block_.keywords) {
      if (keyword.name.ends_with("_format")) format = keyword.name;
      if (keyword.name != "json") continue;
      if (format.empty()) refuse(keyword, "it must follow parameters_format or results_format");
      set(std::exchange(format, ""), "json");
    }
  }

  // A list if each entry gets the name that a job gives it anyway, and otherwise a table.
  void write_entries(const char* key, Input::Mode mode, bool with_folder) {
    std::vector<Input> inputs;
    std::ranges::copy_if(inputs_, std::back_inserter(inputs),
                         [&](const Input& input) { return input.mode == mode; });
    const bool plain =
        !with_folder && subfolder_.empty() && std::ranges::all_of(inputs, [&](const Input& input) {
          const fs::path source = study_.path_in_job(input.source);
          return has_wildcard(source) || !source.has_parent_path() || source.is_absolute() ||
                 *source.begin() == "..";
        });
    if (!plain) {
      inputs = without_wildcards(inputs_, study_.folder());
      std::erase_if(inputs, [&](const Input& input) { return input.mode != mode; });
    }
    std::vector<std::string> sources;
    Value::Pairs pairs;
    if (with_folder) pairs.emplace_back(".", study_.path_in_job("."));
    for (const Input& input : inputs) {
      sources.push_back(study_.path_in_job(input.source));
      pairs.emplace_back((subfolder_ / input.target).string(), sources.back());
    }
    if (!pairs.empty())
      study_.objective.set(key, plain ? Value::list(sources) : Value::table(pairs));
  }

  void write_inputs(const Keyword& drivers) {
    const std::string folder = study_.path_in_job(".");
    if (folder != ".") {
      named_.clear();
      const std::string place =
          (fs::path(folder).is_absolute() ? "" : "{{job_dir}}/") + without_placeholders(folder);
      study_.objective.set("environment", Value::table({{"PATH", place + ":$PATH"}}));
    }
    if (!block_.has("work_directory")) {
      if (needs_its_folder(study_, named_, drivers.spelling, drivers.place)) bring_folder(study_);
      return;
    }
    if (!subfolder_.empty()) set("work_directory", subfolder_.string());
    write_entries(
        "files", Input::Mode::copy,
        !subfolder_.empty() && needs_its_folder(study_, {}, drivers.spelling, drivers.place));
    write_entries("links", Input::Mode::link, false);
    if (block_.has("directory_save")) study_.objective.set("keep", "all");
  }

  void read_scheduling() {
    constexpr std::size_t most_retries = 100;
    if (const std::size_t retries = count_of(block_.find("retry"), most_retries); retries > 0)
      study_.objective.set("retries", retries);
    if (const Keyword* recover = block_.find("recover")) {
      study_.notice(recover->spelling, recover->place,
                    "a failure gets no stand-in values; the search learns to avoid it");
    }
    if (const Keyword* concurrency = block_.find("evaluation_concurrency")) {
      study_.notice(concurrency->spelling, concurrency->place,
                    fmt::format("run the job with --workers {}", numbers(concurrency, 1)[0]));
    } else {
      conversion_.ignore(block_, {"asynchronous"});
    }
    conversion_.ignore(block_, interface_settings);
  }

  Conversion& conversion_;
  Study& study_;
  const Block& block_;
  std::vector<Input> inputs_;
  std::set<fs::path> named_;  // The words of the commands.
  fs::path subfolder_;        // Of the job's work directory, if the drivers run in one.
};

}  // namespace

void read_interface(Conversion& conversion) {
  std::vector<std::string> vocabulary = interface_keywords;
  for (const auto* more : {&linked_interfaces, &interface_settings})
    vocabulary.insert(vocabulary.end(), more->begin(), more->end());
  resolve_all(conversion.plan.interface, vocabulary, conversion.study);
  InterfaceReader(conversion).read();
}

}  // namespace hjmad::convert::dakota
