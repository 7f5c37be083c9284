// hjmad check: validates a job, and evaluates its start point in the open.

#include <fmt/core.h>
#include <mpi.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <system_error>

#include "drivers/cli/command_line.h"
#include "hjmad/job/job.h"
#include "hjmad/problem/duration.h"
#include "hjmad/problem/errors.h"
#include "hjmad/transport/session.h"
#include "workers/files.h"
#include "workers/objective.h"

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
                             p.fixed ? " (fixed)" : "");
  }
  std::cout.flush();
  for (const std::string& name : unused_parameters(job)) {
    std::cerr << fmt::format(
        "warning: the simulator never gets '{0}'; write {{{{{0}}}}} in the command or a template\n",
        name);
  }
}

void show_results(const Job& job, const Outcome& outcome) {
  std::cout << "value: " << with_unit(fmt::format("{}", outcome.value), job.objective.unit) << '\n';
  for (std::size_t i = 0; i < outcome.constraints.size(); ++i) {
    const Constraint& constraint = job.goal.constraints[i];
    const double value = outcome.constraints[i];
    const std::string verdict =
        value < constraint.lower   ? fmt::format("below its lower bound of {}", constraint.lower)
        : value > constraint.upper ? fmt::format("above its upper bound of {}", constraint.upper)
                                   : "met";
    std::cout << fmt::format("constraint {}: {} ({})\n", constraint.name,
                             with_unit(fmt::format("{}", value), job.objective.constraint_units[i]),
                             verdict);
  }
}

void show_cost(const Job& job, double seconds) {
  std::cout << "time: " << format_duration(seconds);
  if (const auto budget = job.stop.max_evaluations; budget && *budget > 1) {
    std::cout << fmt::format(", so {} evaluations would take one worker about {}", *budget,
                             format_duration(seconds * static_cast<double>(*budget)));
  }
  std::cout << '\n';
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
  show_start(job);

  Spawner spawner;
  CheckFolder folder;
  WorkerContext context{
      .spawner = &spawner, .run_directory = folder.path(), .transcript = &std::cout};
  std::optional<Session> session;
  if (job.objective.ranks_per_worker) {
    session.emplace();
    context.communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  }
  const auto objective = make_objective(job, context);
  const auto begun = std::chrono::steady_clock::now();
  const Outcome outcome = objective->evaluate({0, job.space.start()});
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - begun;

  if (arguments.keep || !outcome.ok()) folder.keep();
  std::cout.flush();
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
