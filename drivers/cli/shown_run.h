#pragma once

#include <cerrno>
#include <filesystem>
#include <iostream>
#include <system_error>

#include "drivers/cli/console.h"
#include "hjmad/report/run_view.h"

/// Shared by the subcommands that only read a run.
namespace hjmad::cli {

/// Reads the run, and tells of any damage that was worked around.
inline RunView open_to_show(const std::filesystem::path& directory) {
  RunView view = view_run(directory);
  say(view.notices);
  return view;
}

/// Throws unless everything has reached stdout, so that half a file is not taken for the whole.
inline void finish_output() {
  if (!std::cout.flush()) {
    throw std::system_error(errno, std::generic_category(), "cannot write the output");
  }
}

}  // namespace hjmad::cli
