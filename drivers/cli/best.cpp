#include <fmt/format.h>

#include <algorithm>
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
#include "workers/template_copies.h"
#include "workers/write_inputs.h"

namespace hjmad::cli {
namespace {

struct BestArguments {
  std::filesystem::path directory;
  std::filesystem::path inputs;
  std::optional<std::int64_t> id;
  bool json = false;
};

bool has_changed_template(const Job& job, const std::map<std::string, std::string>& identity) {
  return std::ranges::any_of(template_identity(job), [&](const auto& entry) {
    return !identity.contains(entry.first) || identity.at(entry.first) != entry.second;
  });
}

void write_best_inputs(const RunView& view, const Best& best, const std::filesystem::path& folder) {
  if (std::filesystem::exists(folder) &&
      !(std::filesystem::is_directory(folder) && std::filesystem::is_empty(folder))) {
    throw InputError(
        fmt::format("--inputs: {} is not an empty folder; name a new one", folder.string()));
  }
  Job job = current_job(view.run.setup, view.directory, {.stored_job = true});
  const std::vector<std::string> missing = do_without_missing_inputs(job, view.directory);
  if (has_changed_template(job, view.run.setup.objective_identity)) {
    say("a template has changed since the run, and is filled in as it is now");
  }
  if (!missing.empty()) {
    say(fmt::format("warning: the run keeps templates only. Bring these from the job's folder: {}",
                    wording::list(missing)));
  } else if (std::error_code gone; !std::filesystem::exists(job.file.parent_path(), gone)) {
    say("the job's folder is gone, so bring any script that the command names");
  }
  const std::string command = write_inputs(job, best.x, folder, best.id);
  say(fmt::format("{} {}{}",
                  std::filesystem::is_empty(folder) ? "the job has no input files to write into"
                                                    : "wrote the input files into",
                  wording::path_argument(folder),
                  command.empty() ? "" : "; the command to run there is:\n  " + command));
}

/// Puts that evaluation, with any repeats of it, in the place of the best.
void choose_evaluation(RunView& view, std::int64_t id) {
  const SampleTable& samples = view.run.search.samples;
  if (!samples.succeeded(id)) {
    throw InputError(fmt::format("--id: evaluation {} {}; take an id from: hjmad {} {}", id,
                                 samples.contains(id) ? "failed" : "is not in the run",
                                 view.front.empty() ? "export" : "front",
                                 wording::path_argument(view.directory)));
  }
  if (view.best && view.best->id == id) return;
  const Sample chosen = samples.at(id);
  Best& point = view.best.emplace(Best::of(chosen, view.job.goal));
  samples.for_each([&](const Sample& sample) {
    if (view.job.goal.noisy && sample.id != id && sample.outcome.ok() && sample.x == chosen.x)
      point.add_repeat(sample, view.job.goal);
  });
  view.job.goal.fit = {};  // Standard errors hold at the best fit alone.
  view.job.method.posterior = false;
}

int show_best(const BestArguments& given) {
  RunView view = open_to_show(given.directory);
  if (given.id) choose_evaluation(view, *given.id);
  if (!view.best) {
    throw std::runtime_error("no evaluation has succeeded; see: hjmad status " +
                             wording::path_argument(given.directory));
  }
  const Best& best = *view.best;
  if (!given.inputs.empty()) write_best_inputs(view, best, given.inputs);
  std::cout << (given.json ? best_point_json(view) : best_point_text(view));
  finish_output();
  if (best.feasible) return 0;
  throw std::runtime_error(given.id ? "this point breaks a constraint"
                                    : "no feasible point was found; this one came nearest");
}

}  // namespace

void add_best(CommandLine& line) {
  const auto given = std::make_shared<BestArguments>();
  line.add("best", "Print a run's best parameters, and write its input files")
      .argument("DIR", given->directory, "The run's folder")
      .flag("--json", given->json, "Print JSON, for scripts")
      .option("--id", given->id, 0, "Take this evaluation instead, such as a point of the front")
      .option("--inputs", "FOLDER", given->inputs,
              "Write the simulator's input files for that point")
      .action([given] { return show_best(*given); });
}

}  // namespace hjmad::cli
