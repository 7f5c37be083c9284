// hjmad check: validates a job, and evaluates its start point in the open.

#include <fmt/format.h>
#include <mpi.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <sstream>
#include <system_error>

#include "drivers/cli/command_line.h"
#include "drivers/cli/pairs.h"
#include "hjmad/job/cases.h"
#include "hjmad/job/identity.h"
#include "hjmad/job/job.h"
#include "hjmad/job/narrow_fields.h"
#include "hjmad/method/allowed.h"
#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/symptom.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/outputs.h"
#include "hjmad/transport/session.h"
#include "workers/disk/files.h"
#include "workers/make_objective.h"
#include "workers/used_files.h"

namespace hjmad::cli {
namespace {

struct CheckArguments {
  std::filesystem::path job;
  bool keep = false;
};

std::string with_unit(const std::string& number, const std::string& unit) {
  return unit.empty() ? number : number + ' ' + unit;
}

void show_start(const Job& job) {
  std::cout << "start point:\n";
  for (std::size_t i = 0; i < job.space.size(); ++i) {
    const Parameter& p = job.space.parameters()[i];
    std::cout << fmt::format("  {} = {}{}\n", p.name,
                             with_unit(p.format(job.space.start()[i]), p.unit),
                             p.fixed     ? " (fixed)"
                             : p.derived ? " (derived)"
                                         : "");
  }
  std::cout.flush();
  if (const auto moved = start_notice(job.space)) std::cerr << *moved << '\n';
  for (const std::string& warning : job.file_warnings) std::cerr << warning << '\n';
  for (const std::string& warning : stray_placeholders(job)) std::cerr << warning << '\n';
  for (const std::string& warning : narrow_fields(job)) std::cerr << warning << '\n';
  for (const std::string& name : unused_parameters(job)) {
    std::cerr << fmt::format(
        "warning: the simulator never gets '{0}'; write {{{{{0}}}}} in the command or a template\n",
        name);
  }
}

void show_constraint(const Constraint& c, double value, const std::string& unit, bool known) {
  const std::string verdict = c.admits(value) ? "met"
                              : c.equality()  ? wording::demand(c)
                              : value < c.lower
                                  ? fmt::format("below its lower bound of {}", c.lower)
                                  : fmt::format("above its upper bound of {}", c.upper);
  std::cout << fmt::format("constraint {}: {} ({}{})\n", c.name,
                           with_unit(fmt::format("{}", value), unit), known ? "known; " : "",
                           verdict);
}

void show_results(const Job& job, const Outcome& outcome) {
  show_pairs(job, outcome.observations, std::cout);
  const std::vector<std::string> deciding =
      deciding_members(job.goal, job.space.start(), outcome.outputs);
  auto decider = deciding.begin();
  const auto show_formula = [&](const std::string& expression) {
    const std::string& member = *decider++;
    if (!expression.empty()) std::cout << "  from " << safe_text(trim(expression)) << '\n';
    if (!member.empty()) std::cout << "  decided by " << member << '\n';
  };
  if (job.goal.criteria.empty()) {
    std::cout << "value: " << with_unit(fmt::format("{}", outcome.value), job.objective.unit)
              << '\n';
    show_formula(job.goal.expression);
  }
  for (std::size_t i = 0; i < job.goal.criteria.size(); ++i) {
    const Criterion& c = job.goal.criteria[i];
    std::cout << fmt::format("criterion {}: {} (to {})\n", c.name,
                             with_unit(fmt::format("{}", outcome.objectives[i]), c.unit),
                             c.sense == Sense::maximize ? "maximise" : "minimise");
    show_formula(c.expression);
  }
  for (std::size_t i = 0; i < outcome.constraints.size(); ++i) {
    show_constraint(job.goal.constraints[i], outcome.constraints[i],
                    job.objective.constraint_units[i], false);
    show_formula(job.goal.constraints[i].expression);
  }
  for (const KnownConstraint& known : job.space.constraints())
    show_constraint(known.bounds, known.formula.value(job.space.start()), known.unit, true);
}

void show_outputs(const Goal& goal, const Observations& outputs) {
  for (const auto& [name, value] : output_lines(goal, outputs, 0, 1))
    std::cout << fmt::format("output {}: {}\n", name, value);
}

/// Simulates each case in turn, and shows what it gives. Of many cases, the `transcript` shows only
/// the first few, and one that fails.
Outcome evaluate_start(const Job& job, Objective& objective, std::ostream& transcript) {
  constexpr std::size_t cases_in_full = 10;
  const Goal& goal = job.goal;
  CaseJobs parts(job);
  std::vector<Outcome> outcomes;
  for (std::size_t k = 0; k < goal.case_count(); ++k) {
    if (!goal.cases.empty())
      std::cout << "case " << goal.cases[k].name << ": " << describe_case(job, k) << std::endl;
    std::stringbuf unseen;
    if (k >= cases_in_full) transcript.rdbuf(&unseen);
    Outcome outcome = objective.evaluate({0, job.space.start(), k});
    transcript.rdbuf(std::cout.rdbuf());
    if (!outcome.ok()) std::cout << unseen.str();
    const Goal& own = parts.of(k)->goal;
    show_outputs(own, outcome.outputs);
    if (!goal.several_cases()) return outcome;
    if (!outcome.ok()) return in_case(std::move(outcome), goal.cases[k].name);
    for (std::size_t i = 0; i < own.constraints.size(); ++i)
      std::cout << fmt::format("constraint {}: {}\n", own.constraints[i].name,
                               outcome.constraints[i]);
    outcomes.push_back(std::move(outcome));
  }
  std::cout << "all cases:\n";
  return goal.judge(job.space.start(), goal.join(outcomes));
}

void show_cost(const Job& job, double seconds) {
  std::cout << "time: " << format_duration(seconds);
  if (const auto budget = job.stop.max_evaluations; budget && *budget > 1) {
    std::cout << fmt::format(", so {} evaluations would take one worker about {}", *budget,
                             format_duration(seconds * static_cast<double>(*budget)));
  }
  std::cout << '\n';
}

// The files in the job's folder and one level down, and those that it uses, wherever they are.
workers::Snapshot shared_files(const Job& job) {
  workers::Snapshot files = workers::used_files(job);
  workers::add_to_snapshot(files, job.file.parent_path(), ".", 2);
  return files;
}

void warn_of_shared_files(const workers::Snapshot& before, const workers::Snapshot& after) {
  std::vector<std::string> names;
  for (const auto& name : workers::written_between(before, after))
    names.push_back(safe_text(name.string()));
  if (names.empty()) return;
  std::cerr << fmt::format(
      "warning: the evaluation wrote {} in the job's folder, which all workers share. If the "
      "simulator reads that back, evaluations will mix; have it work in its current directory, "
      "with copies under files in place of links\n",
      wording::list(names, 5));
}

// Stands in for the run directory. Removed at the end, unless it is kept.
class CheckFolder {
 public:
  CheckFolder() {
    std::string name =
        std::filesystem::absolute(std::filesystem::temp_directory_path()) / "hjmad-check-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      throw std::system_error(errno, std::generic_category(), "cannot make " + name);
    }
    path_ = name;
  }
  ~CheckFolder() {
    if (!kept_) workers::remove_tree(path_);
  }

  const std::filesystem::path& path() const { return path_; }

  void keep() {
    for (const auto& directory : workers::list_folder(path_ / "work")) {
      std::cout << "kept: " << directory.string() << '\n';
      kept_ = true;
    }
  }

 private:
  std::filesystem::path path_;
  bool kept_ = false;
};

int check_job(const CheckArguments& arguments) {
  Job job = read_job(arguments.job);
  job.objective.keep = Keep::all;
  job.objective.keep_failed = 1;
  std::cout << arguments.job.string() << " is a valid job\n";
  for (const std::string& line : job.file_account) std::cout << line << '\n';
  show_start(job);

  Spawner spawner;
  CheckFolder folder;
  std::ostream transcript(std::cout.rdbuf());
  WorkerContext context{
      .spawner = &spawner, .run_directory = folder.path(), .transcript = &transcript};
  std::optional<Session> session;
  if (job.objective.ranks_per_worker) {
    session.emplace();
    context.communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  }
  const auto objective = make_objective(job, context);
  const workers::Snapshot before = shared_files(job);
  const auto begun = std::chrono::steady_clock::now();
  const Outcome outcome = evaluate_start(job, *objective, transcript);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - begun;

  if (arguments.keep || !outcome.ok()) folder.keep();
  std::cout.flush();
  warn_of_shared_files(before, shared_files(job));
  if (!outcome.ok()) throw ObjectiveError("the start point failed: " + outcome.message);
  show_results(job, outcome);
  show_cost(job, seconds.count());
  return 0;
}

}  // namespace

void add_check(CommandLine& command_line) {
  const auto arguments = std::make_shared<CheckArguments>();
  command_line.add("check", "Validate a job, and show one evaluation of its start point")
      .argument("JOB", arguments->job, "The job file")
      .flag("--keep", arguments->keep, "Keep the work directory, as after a failure")
      .action([arguments] { return check_job(*arguments); });
}

}  // namespace hjmad::cli
