#include "hjmad/slurm/script.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/slurm/client.h"
#include "hjmad/slurm/submission.h"

namespace hjmad::slurm {
namespace {

constexpr std::string_view shared_part =
#include "allocation.inc"
    ;

constexpr std::string_view own_part = R"bash(#!/bin/bash
# Written by hjmad submit, which writes it anew each time. Change [slurm] in the job file instead.
{directives}
warned='' terminated=''
trap 'warned=1' USR1
trap 'terminated=1' TERM
{setup}
hjmad={program}
run={run}
first_options=({first_options})
ranks_per_worker={ranks_per_worker}
margin={margin} # Seconds that are kept free for the checkpoint and for requeueing.
max_allocations={max_allocations}
{launcher}{steps}
)bash";

constexpr std::string_view setup_part = R"bash(
# The job's set-up lines. One that fails ends the job.
hjmad_path=$PATH
hjmad_outcome={outcome}
cd {job_directory} || exit 2
trap '((${{#BASH_SOURCE[@]}} > 1)) || {{
  echo "this set-up line failed: $BASH_COMMAND" | tee "$hjmad_outcome" >&2
  exit 2
}}' ERR
{lines}
trap - ERR
set +eu
PATH=$PATH:$hjmad_path # Slurm's commands outlast a module purge.
)bash";

constexpr std::int64_t default_allocations = 100;

std::int64_t margin_of(const SlurmSettings& settings) {
  const double usual = settings.time ? std::clamp(*settings.time / 20, 10.0, 120.0) : 60;
  return std::llround(settings.margin.value_or(usual));
}

/// Slurm counts whole minutes.
std::string time_text(double seconds) {
  const auto minutes = static_cast<std::int64_t>(std::ceil(seconds / 60));
  const std::string clock = fmt::format("{:02}:{:02}:00", minutes / 60 % 24, minutes % 60);
  return minutes < 1440 ? clock : fmt::format("{}-{}", minutes / 1440, clock);
}

bool is_control(unsigned char c) { return c < ' '; }

/// sbatch has quoting rules of its own.
std::string directive_line(const Directive& directive) {
  std::string value;
  for (const char c : directive.value)
    value += (c == '"' || c == '\\' ? "\\" : "") + std::string{c};
  if (value.find_first_of(" \t'\"\\#") != std::string::npos) value = '"' + value + '"';
  const char* separator = value.empty() ? "" : directive.name.starts_with("--") ? "=" : " ";
  return fmt::format("#SBATCH {}{}{}\n", directive.name, separator, value);
}

/// Slurm reads the whole path as a pattern, the folder of a relative name included. There, a
/// backslash escapes a backslash, and turns the meaning of % off.
std::string log_pattern(const std::filesystem::path& run) {
  const std::string log = SubmissionFiles{run}.log();
  if (log.find_first_of("%\\") == std::string::npos) return SubmissionFiles{}.log();
  if (std::ranges::any_of(log, is_control)) {
    throw InputError(
        "Slurm cannot write to a path with both a line break and a % or a \\; choose another "
        "directory for the run");
  }
  const char special = log.find('\\') == std::string::npos ? '%' : '\\';
  std::string pattern;
  for (const char c : log) pattern.append(c == special ? 2 : 1, c);
  return pattern;
}

/// The option that this one overrides.
std::string option_of(const Directive& directive) {
  static const std::map<std::string, std::string> synonyms{
      {"-A", "--account"},          {"-c", "--cpus-per-task"}, {"-J", "--job-name"},
      {"-k", "--no-kill"},          {"-N", "--nodes"},         {"-n", "--ntasks"},
      {"-o", "--output"},           {"-p", "--partition"},     {"-t", "--time"},
      {"--no-requeue", "--requeue"}};
  return synonyms.contains(directive.name) ? synonyms.at(directive.name) : directive.name;
}

/// Without one, hjmad finds the mpirun of its own MPI.
std::string launcher_line(const SlurmSettings& settings) {
  if (settings.launcher.empty() || settings.launcher == "mpirun") return "";
  return fmt::format("export HJMAD_MPIRUN={}\n", quote_for_shell(settings.launcher));
}

std::string setup_text(const ScriptPlan& plan) {
  if (plan.settings.setup.empty()) return "";
  const std::filesystem::path outcome = SubmissionFiles{plan.run_directory}.outcome();
  return fmt::format(setup_part,
                     fmt::arg("job_directory", quote_for_shell(plan.job_directory.native())),
                     fmt::arg("outcome", quote_for_shell(outcome.native())),
                     fmt::arg("lines", fmt::join(plan.settings.setup, "\n")));
}

void check_setup(const SlurmSettings& settings) {
  if (settings.setup.empty()) return;
  const std::string lines = fmt::format("{}\n", fmt::join(settings.setup, "\n"));
  const ClientReply reply =
      call_client({{"bash", "-n", "-c", lines, "setup"}, std::chrono::seconds(30)});
  // An open here-document is only a warning to bash, and would swallow the rest of the script.
  if (reply.ran && (!reply.ok || reply.errors.find("here-document") != std::string::npos)) {
    throw InputError("the set-up lines are not valid for bash; mend them:\n" + reply.errors);
  }
}

}  // namespace

ScriptPlan plan_script(const Job& job, const SlurmSettings& settings,
                       const std::filesystem::path& run) {
  const auto each = static_cast<std::int64_t>(job.objective.ranks_per_worker.value_or(1));
  if (job.objective.ranks_per_worker && settings.tasks_per_worker) {
    throw InputError(
        "ranks_per_worker is for a plugin, and tasks_per_worker for a command; remove the latter");
  }
  if (const auto tasks = settings.tasks;
      job.objective.ranks_per_worker && tasks && (*tasks == 1 || (*tasks - 1) % each != 0)) {
    throw InputError(fmt::format(
        "{} tasks do not make a coordinator and workers of ranks_per_worker = {}; ask for {}",
        *tasks, each, 1 + ((*tasks - 1) / each + 1) * each));
  }
  check_setup(settings);
  return {
      .settings = settings,
      .run_directory =
          (std::filesystem::weakly_canonical(std::filesystem::absolute(run)) / "").parent_path(),
      .job_directory = job.file.parent_path(),
      .ranks_per_worker = each};
}

std::int64_t tasks_for(std::int64_t workers, const SlurmSettings& settings, const Job& job) {
  workers = std::min<std::int64_t>(workers, 100'000'000);  // Still too many, but cannot overflow.
  if (settings.tasks_per_worker > 1)
    return std::max<std::int64_t>(1, workers) * *settings.tasks_per_worker;
  return 1 + workers * static_cast<std::int64_t>(job.objective.ranks_per_worker.value_or(1));
}

std::string describe(const ScriptPlan& plan) {
  const SlurmSettings& settings = plan.settings;
  const auto is_size = [](const Directive& directive) {
    const std::string option = option_of(directive);
    return option.starts_with("--ntasks") || option == "--nodes" || option == "--exclusive";
  };
  std::string workers = "as many workers as its tasks allow";
  if (const auto tasks = settings.tasks) {
    const std::int64_t count = settings.tasks_per_worker > 1 ? *tasks / *settings.tasks_per_worker
                                                             : (*tasks - 1) / plan.ranks_per_worker;
    workers = count > 1 ? fmt::format("{} workers", count) : "1 worker";
  } else if (std::ranges::none_of(directives_of(plan), is_size)) {
    workers = "the site's default size, perhaps 1 worker (set tasks under [slurm] for more)";
  }
  return fmt::format("It has {}, for up to {} allocations of {}.", workers,
                     settings.max_allocations.value_or(default_allocations),
                     settings.time ? format_duration(std::ceil(*settings.time / 60) * 60)
                                   : "the partition's default length");
}

std::string log_name(const ScriptPlan& plan, const JobId& id) {
  std::string name = SubmissionFiles{}.log();
  for (const Directive& directive : plan.settings.directives) {
    if (option_of(directive) == "--output") name = directive.value;
  }
  if (const std::size_t at = name.find("%j"); at != std::string::npos)
    name.replace(at, 2, id.number);
  return name;
}

std::vector<Directive> directives_of(const ScriptPlan& plan) {
  const SlurmSettings& settings = plan.settings;
  std::string name = "hjmad-" + plan.run_directory.filename().string();
  std::ranges::replace_if(name, is_control, '_');
  std::vector<Directive> directives{
      {"--job-name", name},
      {"--output", log_pattern(plan.run_directory)},
      {"--open-mode", "append"},
      {"--requeue"},
      {"--no-kill"},
      {"--signal", fmt::format("B:USR1@{}", std::min<std::int64_t>(margin_of(settings), 65535))}};
  const auto put = [&](const Directive& directive) {
    std::erase_if(directives,
                  [&](const Directive& other) { return option_of(other) == option_of(directive); });
    directives.push_back(directive);
  };
  // A directive cannot hold a line break. The script finds its way without it.
  if (std::ranges::none_of(plan.run_directory.native(), is_control)) {
    put({"--chdir", plan.run_directory});
  }
  std::ranges::for_each(settings.directives, put);
  const auto count = [](const auto& number) { return number ? std::to_string(*number) : ""; };
  for (const Directive& key : std::vector<Directive>{
           {"--nodes", count(settings.nodes)},
           {"--ntasks", count(settings.tasks)},
           {"--cpus-per-task", count(settings.cpus_per_task)},
           {"--time", settings.time ? time_text(*settings.time) : ""},
           {"--partition", settings.partition},
           {"--account", settings.account},
           {"--mem", settings.memory},
           {"--gpus", settings.gpus == "0" ? "" : settings.gpus},
           {"--gpus-per-node", settings.gpus_per_node == "0" ? "" : settings.gpus_per_node}}) {
    if (!key.value.empty()) put(key);
  }
  return directives;
}

std::string batch_script(const ScriptPlan& plan) {
  const SlurmSettings& settings = plan.settings;
  std::string directives;
  for (const Directive& directive : directives_of(plan)) directives += directive_line(directive);
  const auto steps = settings.tasks_per_worker;
  std::string script = fmt::format(
      own_part, fmt::arg("directives", directives), fmt::arg("setup", setup_text(plan)),
      fmt::arg("program", quote_for_shell(plan.program.native())),
      fmt::arg("run", quote_for_shell(plan.run_directory.native())),
      fmt::arg("launcher", launcher_line(settings)),
      fmt::arg("first_options", plan.retry_failed ? "--retry-failed" : ""),
      fmt::arg("ranks_per_worker", plan.ranks_per_worker), fmt::arg("margin", margin_of(settings)),
      fmt::arg("max_allocations", settings.max_allocations.value_or(default_allocations)),
      fmt::arg("steps", steps ? fmt::format("export HJMAD_TASKS_PER_WORKER={}\n", *steps) : ""));
  return script += shared_part.substr(shared_part.find("\n\n") + 2);  // Past the linter's line.
}

}  // namespace hjmad::slurm
