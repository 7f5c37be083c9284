#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"
#include "hjmad/job/identity.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/status_json.h"
#include "hjmad/report/summary.h"
#include "hjmad/resume/resumption.h"
#include "workers/write_inputs.h"

namespace hjmad::cli {
namespace {

struct BestArguments {
  std::filesystem::path directory;
  std::filesystem::path inputs;
  bool json = false;
};

void write_best_inputs(const RunView& view, const Best& best, const std::filesystem::path& folder) {
  if (std::filesystem::exists(folder) &&
      !(std::filesystem::is_directory(folder) && std::filesystem::is_empty(folder))) {
    throw InputError(
        fmt::format("--inputs: {} is not an empty folder; name a new one", folder.string()));
  }
  const Job job = current_job(view.run.setup, view.directory, {.stored_job = true});
  if (objective_identity(job) != view.run.setup.objective_identity) {
    say("a template has changed since the run, and is filled in as it is now");
  }
  const std::string command = write_inputs(job, best.x, folder, best.id);
  say(fmt::format("{} {}{}",
                  std::filesystem::is_empty(folder) ? "the job has no input files to write into"
                                                    : "wrote the input files into",
                  wording::path_argument(folder),
                  command.empty() ? "" : "; the command to run there is:\n  " + command));
}

int show_best(const BestArguments& given) {
  const RunView view = open_to_show(given.directory);
  if (!view.best) {
    throw std::runtime_error("no evaluation has succeeded; see: hjmad status " +
                             wording::path_argument(given.directory));
  }
  const Best& best = *view.best;
  if (!given.inputs.empty()) write_best_inputs(view, best, given.inputs);
  std::cout << (given.json ? best_point_json(view) : best_point_text(view));
  finish_output();
  if (!best.feasible)
    throw std::runtime_error("no feasible point was found; this one came nearest");
  return 0;
}

}  // namespace

void add_best(CommandLine& line) {
  const auto given = std::make_shared<BestArguments>();
  line.add("best", "Print a run's best parameters, and write its input files")
      .argument("DIR", given->directory, "The run's folder")
      .flag("--json", given->json, "Print JSON, for scripts")
      .option("--inputs", "FOLDER", given->inputs,
              "Write the simulator's input files for that point")
      .action([given] { return show_best(*given); });
}

}  // namespace hjmad::cli
