#include "hjmad/report/posterior.h"

#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"

namespace hjmad::cli {
namespace {

int show_posterior(const std::filesystem::path& directory) {
  const RunView view = open_to_show(directory);
  const std::optional<Posterior> posterior = posterior_of(view);
  if (!posterior) {
    throw InputError(
        view.job.goal.fit.empty()
            ? "only a fit has a posterior, and this run's job has no [[observation]]"
            : "this run's job has no [posterior] table; add that line to it, and go on with: "
              "hjmad resume " +
                  wording::path_argument(directory));
  }
  if (posterior->draws.empty()) {
    std::string text = "there are no draws yet.";
    for (const std::string& remark : posterior->remarks) text += ' ' + remark;
    throw std::runtime_error(text);
  }
  export_posterior_csv(*posterior, view.job, std::cout);
  finish_output();
  if (!posterior->settled) say("warning: " + posterior_verdict(*posterior));
  say(posterior->remarks);
  return 0;
}

}  // namespace

void add_posterior(CommandLine& line) {
  const auto directory = std::make_shared<std::filesystem::path>();
  line.add("posterior", "Print draws of a fit's parameters and forecasts as CSV")
      .argument("DIR", *directory, "The run's folder")
      .action([directory] { return show_posterior(*directory); });
}

}  // namespace hjmad::cli
