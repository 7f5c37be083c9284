#include "workers/process/slurm_environment.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <sstream>

#include "hjmad/launch/launch.h"

namespace hjmad::workers {
namespace {

/// The items of a variable that is a list with commas.
std::vector<std::string> items_of(const Environment& environment, const std::string& name) {
  std::istringstream text(environment.contains(name) ? environment.at(name) : "");
  std::vector<std::string> items;
  for (std::string item; std::getline(text, item, ',');) items.push_back(item);
  return items;
}

/// From "4" or "a100:4". 0 if the variable is not set.
int count_of(const Environment& environment, const std::string& name) {
  const std::vector<std::string> items = items_of(environment, name);
  return items.empty() ? 0 : std::atoi(items[0].substr(items[0].rfind(':') + 1).c_str());
}

/// The tasks that fit on each node, from CPUs such as "32(x2),16".
std::vector<int> slots_of(const Environment& environment) {
  const int cpus_per_task = std::max(1, count_of(environment, "SLURM_CPUS_PER_TASK"));
  std::vector<int> slots;
  for (const std::string& item : items_of(environment, "SLURM_JOB_CPUS_PER_NODE")) {
    const std::size_t times = item.find('x');
    const int nodes = times == std::string::npos ? 1 : std::atoi(item.substr(times + 1).c_str());
    slots.insert(slots.end(), std::max(0, nodes), std::atoi(item.c_str()) / cpus_per_task);
  }
  return slots;
}

/// The least and the most nodes of a step. Left to itself, it would ask for all of the job's.
std::pair<int, int> nodes_of_step(const std::vector<int>& slots, int tasks, int workers) {
  int within_a_node = 0;
  for (const int each : slots) within_a_node += each / tasks;
  if (within_a_node >= workers) return {1, 1};
  if (!slots.empty() && slots[0] > 0 && tasks % slots[0] == 0 &&
      std::ranges::count(slots, slots[0]) == std::ssize(slots)) {
    return {tasks / slots[0], tasks / slots[0]};
  }
  return {1, std::clamp(static_cast<int>(slots.size()), 1, tasks)};
}

/// Whether the variable describes hjmad's own step or task, or sizes a step for the whole job.
bool misleads_a_step(std::string_view name) {
  constexpr std::array prefixes{"SLURM_STEP",         "SLURM_PMI",        "SLURM_CPU_BIND",
                                "SLURM_MEM_BIND",     "SLURM_SRUN_COMM_", "SLURM_NTASKS",
                                "SLURM_NPROCS",       "SLURM_TASKS_PER_", "SLURM_DISTRIBUTION",
                                "SLURM_OVERLAP",      "SLURM_PTY_",       "SLURM_GPUS_PER_NODE",
                                "SLURM_KILL_BAD_EXIT"};
  return name == "SLURM_GPUS" || std::ranges::any_of(prefixes, [&](const char* prefix) {
           return name.starts_with(prefix);
         });
}

bool binds_gpus(const Environment& environment) {
  // Since Slurm 23.11, these two stand for the next two.
  const auto names_gpus = [&](const char* name) {
    return environment.contains(name) && environment.at(name).find("gpu") != std::string::npos;
  };
  return names_gpus("SLURM_TRES_PER_TASK") || names_gpus("SLURM_TRES_BIND") ||
         environment.contains("SLURM_GPUS_PER_TASK") || environment.contains("SLURM_GPU_BIND") ||
         environment.contains("SLURM_NTASKS_PER_GPU");
}

/// srun reads these as its defaults, and the simulator's own options beat them.
Environment step_defaults(const Environment& own) {
  const int workers = std::max(1, Launch::of(own, false).size.value_or(1) - 1);
  const int declared = count_of(own, "HJMAD_TASKS_PER_WORKER");
  const int tasks = std::max(1, declared);
  const std::vector<int> slots = slots_of(own);
  const auto [least, most] = declared > 0
                                 ? nodes_of_step(slots, tasks, workers)
                                 : std::pair(1, std::max(1, static_cast<int>(slots.size())));
  Environment step{
      {"SLURM_EXACT", "1"},
      {"SLURM_NTASKS", std::to_string(tasks)},
      {"SLURM_NNODES", least == most ? std::to_string(most) : fmt::format("{}-{}", least, most)}};
  step["SLURM_JOB_NUM_NODES"] = step["SLURM_NNODES"];
  if (declared > 0) {
    step["SRUN_CPUS_PER_TASK"] = std::to_string(std::max(1, count_of(own, "SLURM_CPUS_PER_TASK")));
  }
  // 0 lets a step use the job's memory without keeping it from the other steps.
  if (!own.contains("SLURM_MEM_PER_CPU") && !own.contains("SLURM_MEM_PER_GPU")) {
    step["SLURM_MEM_PER_NODE"] = "0";
  }
  // Where hjmad's own step holds the CPUs, a step that waited for them would wait for ever.
  if (own.contains("SLURM_STEP_ID") && !own.contains("SLURM_OVERLAP")) step["SLURM_OVERLAP"] = "1";

  int gpus = std::max(count_of(own, "HJMAD_GPUS"), count_of(own, "SLURM_GPUS"));
  if (gpus == 0) gpus = count_of(own, "SLURM_GPUS_ON_NODE") * static_cast<int>(slots.size());
  if (gpus > 0 && !binds_gpus(own)) {
    step["SLURM_GPUS_PER_NODE"] = std::to_string(std::max(1, gpus / workers / most));
  }
  return step;
}

/// Deals the host's GPUs out to its workers, in turn if there are too few.
void deal_gpus(Environment& environment, std::size_t worker, std::size_t workers) {
  // Only the first is narrowed: a runtime that heeds two counts one within the other.
  for (const char* name : {"CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES", "ZE_AFFINITY_MASK"}) {
    const std::vector<std::string> all = items_of(environment, name);
    if (all.empty()) continue;
    const std::size_t each = std::max<std::size_t>(1, all.size() / workers);
    const auto first = all.begin() + static_cast<std::ptrdiff_t>(worker * each % all.size());
    environment[name] =
        fmt::to_string(fmt::join(first, first + static_cast<std::ptrdiff_t>(each), ","));
    return;
  }
}

}  // namespace

Environment with_slurm_share(Environment environment, int local_worker, int local_workers) {
  if (!environment.contains("SLURM_JOB_ID")) return environment;
  const Environment step = step_defaults(environment);
  if (!binds_gpus(environment)) deal_gpus(environment, local_worker, local_workers);
  std::erase_if(environment, [](const auto& entry) { return misleads_a_step(entry.first); });
  for (const auto& [name, value] : step) environment[name] = value;
  return environment;
}

}  // namespace hjmad::workers
