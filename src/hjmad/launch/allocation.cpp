#include "hjmad/launch/allocation.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <sstream>

namespace hjmad {
namespace {

using System = Allocation::System;
using SlotsByHost = std::map<std::string, int>;

System system_of(const Variables& variables) {
  // Slurm comes first, since some sites have it set the others' variables too.
  if (variables.contains("SLURM_JOB_ID") || variables.contains("SLURM_NTASKS"))
    return System::slurm;
  if (variables.contains("PBS_JOBID")) return System::pbs;
  if (variables.contains("LSB_JOBID")) return System::lsf;
  const bool serial_job = variables.contains("SGE_ROOT") && variables.contains("JOB_ID");
  return serial_job || variables.contains("PE_HOSTFILE") ? System::grid_engine : System::none;
}

std::string text_in(const Variables& variables, const char* name) {
  return variables.contains(name) ? variables.at(name) : "";
}

/// Each line has a host, and then its slots unless that is one.
SlotsByHost read_host_file(const std::string& file) {
  SlotsByHost slots;
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::string host;
    int count = 0;
    if (words >> host) slots[host] += words >> count ? count : 1;
  }
  return slots;
}

SlotsByHost lsf_hosts(const Variables& variables) {
  SlotsByHost slots;
  std::istringstream pairs(text_in(variables, "LSB_MCPU_HOSTS"));
  std::string host;
  for (int count = 0; pairs >> host >> count;) slots[host] += count;
  if (slots.empty()) slots = read_host_file(text_in(variables, "LSB_DJOB_HOSTFILE"));
  if (!slots.empty()) return slots;
  std::istringstream each(text_in(variables, "LSB_HOSTS"));
  while (each >> host) ++slots[host];
  return slots;
}

SlotsByHost hosts_of(System system, const Variables& variables) {
  if (system == System::pbs) return read_host_file(text_in(variables, "PBS_NODEFILE"));
  if (system == System::grid_engine) return read_host_file(text_in(variables, "PE_HOSTFILE"));
  return system == System::lsf ? lsf_hosts(variables) : SlotsByHost();
}

/// For when there is no list of hosts.
const char* slots_variable(System system) {
  constexpr std::array names{"", "SLURM_NTASKS", "PBS_NP", "LSB_DJOB_NUMPROC", "NSLOTS"};
  return names.at(static_cast<std::size_t>(system));
}

}  // namespace

Allocation Allocation::of(const Variables& variables) {
  const System system = system_of(variables);
  const SlotsByHost hosts = hosts_of(system, variables);
  int slots = 0;
  for (const auto& [host, count] : hosts) slots += count;
  if (slots <= 0) slots = number_in(variables, slots_variable(system)).value_or(0);
  // Without mpiprocs, PBS lists a chunk once, whatever its CPUs.
  if (system == System::pbs && slots <= 1) slots = number_in(variables, "NCPUS").value_or(slots);
  // Slurm's single task may have many CPUs, and is bound to them.
  const bool says = slots > (system == System::slurm ? 1 : 0);
  const bool serial = system == System::grid_engine && !variables.contains("PE_HOSTFILE");
  return {system, says ? std::optional(slots) : std::nullopt,
          serial ? 1 : static_cast<int>(hosts.size())};
}

std::optional<std::string> crowding_warning(const Variables& variables, int ranks) {
  const SlotsByHost hosts = hosts_of(system_of(variables), variables);
  const auto here = std::max(number_in(variables, "OMPI_COMM_WORLD_LOCAL_SIZE"),
                             number_in(variables, "MPI_LOCALNRANKS"));
  // The coordinator mostly sleeps, and needs no slot.
  const auto has_room = [&](const auto& host) { return host.second >= ranks - 1; };
  if (hosts.size() < 2 || here != ranks || std::ranges::any_of(hosts, has_room))
    return std::nullopt;
  return fmt::format(
      "warning: all {} ranks are on this host, though the allocation has {} hosts. The launcher "
      "may not know the batch system; name the hosts, as in HJMAD_MPIRUN=\"mpirun --hostfile "
      "FILE\"",
      ranks, hosts.size());
}

}  // namespace hjmad
