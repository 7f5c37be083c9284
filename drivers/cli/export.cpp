#include "hjmad/report/export.h"

#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"
#include "hjmad/problem/errors.h"

namespace hjmad::cli {

void add_export(CommandLine& line) {
  struct Arguments {
    std::filesystem::path directory;
    bool fit = false;
    bool outputs = false;
  };
  const auto given = std::make_shared<Arguments>();
  line.add("export", "Print every evaluation of a run as CSV")
      .argument("DIR", given->directory, "The run's folder")
      .flag("--fit", given->fit, "Print the best fit's series beside their data instead")
      .flag("--outputs", given->outputs,
            "Print the best point's outputs instead, a row for each value")
      .action([given] {
        if (given->fit && given->outputs) throw InputError("give --fit or --outputs, and not both");
        const RunView view = open_to_show(given->directory);
        if (given->fit) {
          export_fit_csv(view, std::cout);
        } else if (given->outputs) {
          export_outputs_csv(view, std::cout);
        } else {
          export_csv(view.run.search.samples, view.job, std::cout);
        }
        finish_output();
        return 0;
      });
}

}  // namespace hjmad::cli
