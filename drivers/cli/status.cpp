#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"
#include "drivers/cli/slurm_status.h"
#include "hjmad/report/status_json.h"
#include "hjmad/report/summary.h"

namespace hjmad::cli {

void add_status(CommandLine& line) {
  struct Arguments {
    std::filesystem::path directory;
    bool json = false;
  };
  const auto given = std::make_shared<Arguments>();
  line.add("status", "Show where a live, finished or killed run stands")
      .argument("DIR", given->directory, "The run's folder")
      .flag("--json", given->json, "Print JSON, for scripts")
      .action([given] {
        RunView view = open_to_show(given->directory);
        const SlurmStatus slurm = ask_slurm_about(view);
        std::cout << (given->json ? status_json(view, slurm.fields)
                                  : summary_text(view, slurm.lines));
        finish_output();
        return 0;
      });
}

}  // namespace hjmad::cli
