#include "hjmad/report/export.h"

#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"

namespace hjmad::cli {

void add_export(CommandLine& line) {
  const auto directory = std::make_shared<std::filesystem::path>();
  line.add("export", "Print every evaluation of a run as CSV")
      .argument("DIR", *directory, "The run's folder")
      .action([directory] {
        const RunView view = open_to_show(*directory);
        export_csv(view.run.search.samples, view.job, std::cout);
        finish_output();
        return 0;
      });
}

}  // namespace hjmad::cli
