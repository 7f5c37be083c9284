// The [slurm] table.

#include "hjmad/job/sections.h"

namespace hjmad::sections {
namespace {

constexpr std::int64_t most_tasks = 10'000'000;

std::string read_slurm_line(const Table& table, const char* key) {
  std::string line = table.has(key) ? table.scalar(key, *table.node(key)) : "";
  if (line.find_first_of("\r\n") != std::string::npos) table.refuse(key, "expected one line");
  return line;
}

}  // namespace

SlurmSettings read_slurm(const Table& table) {
  table.allow({"nodes", "tasks", "cpus_per_task", "time", "partition", "account", "memory", "gpus",
               "setup", "directives", "launcher"});
  SlurmSettings slurm{.nodes = table.integer("nodes", 1, most_tasks),
                      .tasks = table.integer("tasks", 1, most_tasks),
                      .cpus_per_task = table.integer("cpus_per_task", 1, most_tasks),
                      .time = table.duration("time"),
                      .partition = read_slurm_line(table, "partition"),
                      .account = read_slurm_line(table, "account"),
                      .memory = read_slurm_line(table, "memory"),
                      .gpus = read_slurm_line(table, "gpus"),
                      .setup = table.list("setup"),
                      .directives = table.list("directives"),
                      .launcher = read_slurm_line(table, "launcher")};
  for (const std::string& directive : slurm.directives) {
    if (!directive.starts_with('-') || directive.find_first_of("\r\n") != std::string::npos) {
      table.refuse("directives", R"(each is one option of sbatch, such as "--qos=long")");
    }
  }
  return slurm;
}

}  // namespace hjmad::sections
