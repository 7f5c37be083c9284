#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "hjmad/report/export.h"
#include "hjmad/report/status_json.h"

namespace hjmad::cli {
namespace {

struct FrontArguments {
  std::filesystem::path directory;
  bool json = false;
};

int show_front(const FrontArguments& given) {
  const RunView view = open_to_show(given.directory);
  const std::string directory = wording::path_argument(given.directory);
  if (view.job.goal.criteria.empty()) {
    throw InputError(
        "a front needs [[criterion]] tables, and this run's job has one value; see: hjmad best " +
        directory);
  }
  if (given.json) {
    std::cout << front_json(view);
  } else {
    export_front_csv(view.front, view.job, std::cout);
  }
  finish_output();
  if (!view.front.empty()) return 0;
  throw std::runtime_error(
      std::string(view.best ? "no feasible point was found" : "no evaluation has succeeded") +
      "; see: hjmad status " + directory);
}

}  // namespace

void add_front(CommandLine& line) {
  const auto given = std::make_shared<FrontArguments>();
  line.add("front", "Print the Pareto front of a run with several criteria as CSV")
      .argument("DIR", given->directory, "The run's folder")
      .flag("--json", given->json, "Print JSON, with the ends and the balanced compromise")
      .action([given] { return show_front(*given); });
}

}  // namespace hjmad::cli
