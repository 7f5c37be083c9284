// hjmad init: writes a job file to start from.

#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <iostream>

#include "drivers/cli/command_line.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::cli {
namespace {

constexpr std::string_view starter_job =
    R"toml(# A job for hjmad. It runs as it stands: put your own parameters and command in it.
#
#   hjmad check job.toml             tries the start point once
#   hjmad run job.toml --out run     optimises

# One table for each input of the simulator.
[[parameter]]
name = "x"
lower = -5
upper = 5
# start = 1          # Default: the centre.

[[parameter]]
name = "y"
lower = 0.01
upper = 100
scale = "log"        # For a range over several orders of magnitude.

# Other kinds of parameter:
#   start = 7                       without lower or upper, if it has no such bound
#   type = "integer"                with lower and upper
#   step = 0.5                      only lower plus whole steps
#   choices = ["steel", "brass"]    in place of lower and upper
#   fixed = 2.5                     given to the simulator, but not searched

[objective]
# Runs in a fresh directory for each point. {{x}} stands for the value of x, and a file beside this
# one is found by its name, as in "python3 model.py {{x}} {{y}}".
command = "awk -v x={{x}} -v y={{y}} 'BEGIN { print (x - 1)^2 + log(y / 3)^2 + 1 - cos(5 * (x - 1)) }'"

# The value is the number on the last line of stdout. Or say where it stands:
# result = { file = "out.txt", pattern = 'drag = (\S+)' }

# templates = ["input.txt"]    # Input files with {{x}} in them.
# files = ["mesh"]             # Files and folders to copy as they are.
# sense = "maximize"           # Default: minimize.
# timeout = "10m"
# retries = 1

# An output that has to stay within bounds:
# [[constraint]]
# name = "stress"
# pattern = 'stress = (\S+)'
# upper = 250        # Or lower, or equals.

# Other tables, which docs/job-file.md explains:
#   [[constraint]] with expression = "x + y"    a known constraint, which costs no simulation
#   [[criterion]], two to four                  a trade-off, in place of result
#   [[observation]] with data                   a fit to measurements, in place of result

[stop]
max_evaluations = 500
converged = "global"    # Stops sooner once nothing better turns up. "local" stops at the first optimum.
# tolerance = 0.01      # A gain that is not worth more simulations.
# target = 0.001
# max_time = "8h"

# [method]
# seed = 1
# schedule = "async"    # Keeps workers busy when simulation times vary.

# For hjmad submit:
# [slurm]
# tasks = 33
# time = "12h"
)toml";

// Where `hjmad init > NAME.toml` means the job to go, or else job.toml.
std::filesystem::path default_job_file() {
  std::error_code error;
  const auto redirected = std::filesystem::read_symlink("/proc/self/fd/1", error);
  return redirected.extension() == ".toml" ? redirected : "job.toml";
}

int init_job(std::filesystem::path file) {
  if (file == "-") {
    std::cout << starter_job;
    return 0;
  }
  if (file.empty()) file = default_job_file();
  std::error_code error;
  if (std::filesystem::is_directory(file, error) || !file.has_filename()) file /= "job.toml";
  if (std::filesystem::exists(file, error) && !std::filesystem::is_empty(file, error)) {
    throw InputError(
        fmt::format("{} exists; give another name, as in: hjmad init other.toml", file.string()));
  }
  std::filesystem::create_directories(file.parent_path(), error);
  std::ofstream stream(file);
  if (!(stream << starter_job).flush()) {
    throw InputError(fmt::format("cannot write {}: {}", file.string(), std::strerror(errno)));
  }
  std::cerr << fmt::format("Wrote {0}. Try it:\n  hjmad check {0}\n  hjmad run {0} --out run\n",
                           quote_for_shell(file.string()));
  return 0;
}

}  // namespace

void add_init(CommandLine& command_line) {
  const auto file = std::make_shared<std::filesystem::path>();
  command_line.add("init", "Write a commented job file that runs")
      .argument("FILE", *file, "Where to write it (default: job.toml; - for stdout)", false)
      .action([file] { return init_job(*file); });
}

}  // namespace hjmad::cli
