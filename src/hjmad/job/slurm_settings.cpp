#include "hjmad/job/slurm_settings.h"

#include <fmt/format.h>
#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <iterator>
#include <sstream>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad {
namespace {

using S = SlurmSettings;

const std::array<SlurmKey, 15> all_slurm_keys{{
    {"tasks", "-n,--ntasks,--tasks", "N", "Tasks: one coordinates, and the others evaluate",
     &S::tasks},
    {"nodes", "-N,--nodes", "N", "Nodes", &S::nodes},
    {"cpus_per_task", "-c,--cpus-per-task", "N", "CPUs for each task", &S::cpus_per_task},
    {"tasks_per_worker", "--tasks-per-worker", "N", "Tasks of a simulator that is an srun step",
     &S::tasks_per_worker},
    {"time", "-t,--time", "TIME", "The length of each allocation, such as 12h", &S::time},
    {"partition", "-p,--partition", "NAME", "The partition", &S::partition},
    {"account", "-A,--account", "NAME", "The account to charge", &S::account},
    {"memory", "--mem,--memory", "SIZE", "Memory for each node, such as 16G", &S::memory},
    {"gpus", "--gpus", "[TYPE:]N", "GPUs in all", &S::gpus},
    {"gpus_per_node", "--gpus-per-node", "[TYPE:]N", "GPUs on each node", &S::gpus_per_node},
    {"launcher", "--launcher", "COMMAND", "mpirun (the default) or srun, and any options",
     &S::launcher},
    {"margin", "--margin", "TIME", "How long before the time limit the run stops", &S::margin},
    {"max_allocations", "--max-allocations", "N", "Give up after so many allocations",
     &S::max_allocations},
    {"setup", "--setup", "LINE", "Add a shell line that runs first, such as 'module load gcc'",
     &S::setup},
    {"directives", "--directive", "OPTION", "Add an option of sbatch, such as --qos=long",
     &S::directives},
}};

void require_slurm_text(bool sound, std::string_view text, std::string_view wanted) {
  if (!sound) throw InputError(fmt::format("expected {}, but found '{}'", wanted, excerpt(text)));
}

/// sbatch reads "90" as minutes and "1:30" as minutes and seconds, and so does the key `time`.
std::string with_sbatch_units(std::string text) {
  RE2::Replace(&text, R"(^(\d+)$)", R"(\1m)");
  RE2::Replace(&text, R"(^(\d+):(\d+)$)", R"(\1m\2s)");
  return text;
}

Directive read_directive(const std::string& text) {
  Directive directive;
  const bool sound = RE2::FullMatch(text, R"((?:#SBATCH\s+)?(--[\w-]+)(?:(?:=|\s+)(.*))?)",
                                    &directive.name, &directive.value) ||
                     RE2::FullMatch(text, R"((?:#SBATCH\s+)?(-[A-Za-z])\s*(.*))", &directive.name,
                                    &directive.value);
  const bool quoted = RE2::Replace(&directive.value, R"re(^(?:"([^"]*)"|'([^']*)')$)re", R"(\1\2)");
  require_slurm_text(sound && (quoted || !RE2::PartialMatch(text, R"(-\S+\s(.*\s)?--?[A-Za-z])")),
                     text, R"(one option of sbatch, such as "--qos=long")");
  constexpr std::array unfit{"--array", "-a", "--chdir", "-D", "--wrap", "--wait", "-W"};
  if (std::ranges::count(unfit, directive.name) > 0) {
    throw InputError(directive.name + " does not go with hjmad's batch script; remove it");
  }
  if (directive.name == "--test-only") throw InputError("use --dry-run in place of --test-only");
  return directive;
}

/// Assigns text to a member of each type.
struct SlurmSetter {
  std::string_view key;
  std::string text;

  void operator()(std::optional<std::int64_t>& count) const {
    require_slurm_text(RE2::FullMatch(text, R"(|0*[1-9]\d{0,6})"), text,
                       "a whole number from 1 to 9999999");
    count = text.empty() ? std::nullopt : std::optional<std::int64_t>(std::stoll(text));
  }

  void operator()(std::optional<double>& seconds) const {
    seconds.reset();
    if (text.empty()) return;
    require_slurm_text(!RE2::FullMatch(text, R"(\d*\.\d*)"), text, "a duration with a unit");
    seconds = parse_duration(key == "time" ? with_sbatch_units(text) : text);
    require_slurm_text(*seconds >= 1 && *seconds <= 366 * 86400, text,
                       "a duration from a second to a year");
  }

  void operator()(std::string& word) const {
    word = text;
    if (text.empty()) return;
    if (key == "memory") {
      require_slurm_text(RE2::Replace(&word, R"(^(\d+)(?: ?([KMGTkmgt])(?:i?[Bb])?)?$)", R"(\1\2)"),
                         text, R"(a whole number and K, M, G or T, such as "16G")");
    } else if (key.starts_with("gpus")) {
      require_slurm_text(RE2::FullMatch(text, R"(([\w.+-]+:)?\d{1,7})"), text,
                         R"(a number, or a type and a number such as "a100:4")");
    } else if (key == "launcher") {
      const std::string program = std::filesystem::path(launcher_words(text)[0]).filename();
      require_slurm_text(RE2::PartialMatch(program, "^(srun$|mpirun|mpiexec)") &&
                             text.find_first_of("\"'") == std::string::npos,
                         text, "mpirun or srun, then any options of it, without quotes");
    }
  }

  void operator()(std::vector<std::string>& lines) const {
    if (!text.empty()) lines.push_back(text);
  }

  void operator()(std::vector<Directive>& directives) const {
    if (!text.empty()) directives.push_back(read_directive(text));
  }
};

}  // namespace

void SlurmKey::set(SlurmSettings& settings, std::string_view text) const {
  const SlurmSetter setter{name, std::string(trim(text))};
  require_slurm_text(
      setter.key == "setup" ||
          std::ranges::none_of(setter.text, [](unsigned char c) { return c < ' ' && c != '\t'; }),
      text, "one line of text");
  std::visit([&](auto pointer) { setter(settings.*pointer); }, member);
}

std::string SlurmKey::get(const SlurmSettings& settings) const {
  const auto text_of = [&]<class Value>(Member<Value> pointer) -> std::string {
    const Value& value = settings.*pointer;
    if constexpr (requires { value.has_value(); }) return value ? fmt::to_string(*value) : "";
    if constexpr (std::is_same_v<Value, std::string>) return value;
    return "";
  };
  return std::visit(text_of, member);
}

std::span<const SlurmKey> slurm_keys() { return all_slurm_keys; }

void check_slurm(const SlurmSettings& settings) {
  const std::int64_t each = settings.tasks_per_worker.value_or(1);
  if (const auto tasks = settings.tasks; tasks && *tasks % each != 0) {
    throw SettingError(
        "tasks", fmt::format("{} tasks do not make workers of tasks_per_worker = {}; ask for {}",
                             *tasks, each, std::max(each, *tasks / each * each)));
  }
  if (settings.tasks && settings.nodes > settings.tasks) {
    throw SettingError("nodes",
                       fmt::format("{} nodes are too many for {} tasks; ask for more tasks",
                                   *settings.nodes, *settings.tasks));
  }
  if (settings.time && settings.margin >= settings.time) {
    throw SettingError("margin", "the margin leaves none of the time to evaluate; shorten it");
  }
  if (!settings.gpus.empty() && !settings.gpus_per_node.empty()) {
    throw SettingError("gpus", "give gpus or gpus_per_node, not both");
  }
}

std::vector<std::string> launcher_words(std::string_view launcher) {
  std::istringstream stream{std::string(launcher)};
  return {std::istream_iterator<std::string>(stream), {}};
}

}  // namespace hjmad
