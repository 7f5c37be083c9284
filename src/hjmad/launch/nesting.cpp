#include "hjmad/launch/nesting.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <initializer_list>
#include <sstream>
#include <string_view>

#include "hjmad/launch/allocation.h"

namespace hjmad {
namespace {

constexpr const char* lent_list = "HJMAD_LAUNCHER_VARIABLES";

// An mpirun may put its own folders first in these.
constexpr std::array search_paths{"PATH", "LD_LIBRARY_PATH", "OPAL_PREFIX"};

std::string saved_name(const char* variable) { return fmt::format("HJMAD_SAVED_{}", variable); }

bool has_prefix(std::string_view name, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](auto prefix) { return name.starts_with(prefix); });
}

bool is_from_open_mpi(std::string_view name) {
  if (has_prefix(name, {"PRTE_MCA_ess", "PRTE_MCA_prte_hnp_uri", "PRTE_MCA_prte_parent_uri"})) {
    return true;
  }
  if (has_prefix(name,
                 {"PMIX_MCA_", "PRTE_MCA_", "PRTE_ALLOW_", "OMPI_MCA_orte_base_help_aggregate",
                  "OMPI_MCA_orte_tmpdir_base", "OMPI_MCA_orte_keep_fqdn_hostnames",
                  "OMPI_MCA_orte_launch_agent", "OMPI_MCA_orte_default_hostfile"})) {
    return false;
  }
  return name == "OMPI_MCA_pmix" || has_prefix(name, {"PMIX_",
                                                      "PRTE_",
                                                      "ORTE_",
                                                      "OMPI_COMM_WORLD_",
                                                      "OMPI_UNIVERSE_",
                                                      "OMPI_APP_CTX_",
                                                      "OMPI_NUM_APP_CTX",
                                                      "OMPI_FIRST_RANKS",
                                                      "OMPI_ARGV",
                                                      "OMPI_COMMAND",
                                                      "OMPI_FILE_LOCATION",
                                                      "OMPI_WORLD_",
                                                      "OMPI_VERSION",
                                                      "OMPI_TOOL_NAME",
                                                      "OMPI_LIBDIR_LOC",
                                                      "OPAL_USER_PARAMS_GIVEN",
                                                      "OMPI_MCA_PREFIXES",
                                                      "OMPI_MCA_orte_",
                                                      "OMPI_MCA_ess",
                                                      "OMPI_MCA_initial_wdir",
                                                      "OMPI_MCA_num_procs",
                                                      "OMPI_MCA_cpu_type",
                                                      "OMPI_MCA_mpi_oversubscribe",
                                                      "OMPI_MCA_shmem_RUNTIME_QUERY_hint"});
}

bool is_from_hydra(std::string_view name) {
  return has_prefix(name, {"PMI_", "HYDI_", "MPI_LOCALRANKID", "MPI_LOCALNRANKS", "HYDRA_BSTRAP_",
                           "HYDRA_LAUNCH_TYPE", "I_MPI_HYDRA_UUID", "I_MPI_INFO_", "I_MPI_PIN_INFO",
                           "I_MPI_PIN_MAPPING", "MPIR_CVAR_CH3_INTERFACE_HOSTNAME"});
}

/// Or the launcher of every worker would bind its ranks to the same first cores.
void keep_to_the_cores(Variables& variables) {
  variables.emplace("OMPI_MCA_hwloc_base_binding_policy", "none");
  variables.emplace("PRTE_MCA_hwloc_default_binding_policy", "none");
  variables.emplace("MV2_ENABLE_AFFINITY", "0");
  const auto pins = [](const auto& entry) { return entry.first.starts_with("I_MPI_PIN"); };
  if (std::ranges::none_of(variables, pins)) variables.emplace("I_MPI_PIN", "off");
}

/// Or the launcher of every worker would adopt the whole allocation, start on its first node, and
/// make a step of each evaluation. Slurm itself asks for some of that, since 23.11.
void keep_to_the_host(Variables& variables, Allocation::System system) {
  // What Open MPI and Hydra call their ways to use a batch system.
  constexpr std::array<std::string_view, 8> batch_ways{"slurm", "tm",      "pbs",        "pbsdsh",
                                                       "lsf",   "blaunch", "gridengine", "sge"};
  const auto set = [&](const char* name, const char* value) {
    if (!variables.contains(name) || std::ranges::count(batch_ways, variables[name]) > 0) {
      variables[name] = value;
    }
  };
  for (const char* name : {"OMPI_MCA_ras", "OMPI_MCA_plm", "PRTE_MCA_ras", "PRTE_MCA_plm"}) {
    set(name, system == Allocation::System::slurm ? "^slurm" : "^tm,pbs,lsf,gridengine");
  }
  if (system == Allocation::System::grid_engine) {
    set("OMPI_MCA_plm_rsh_disable_qrsh", "1");
    set("PRTE_MCA_plm_ssh_disable_qrsh", "1");
  }
  set("HYDRA_RMK", "user");
  set("I_MPI_HYDRA_RMK", "user");
  // For its own host, Hydra forks and calls no ssh.
  set("HYDRA_BOOTSTRAP", "ssh");
  set("I_MPI_HYDRA_BOOTSTRAP", "ssh");
  std::erase_if(variables, [](const auto& entry) {
    return entry.first.ends_with("_EXTRA_ARGS") && entry.second == "--external-launcher";
  });
}

}  // namespace

std::vector<std::string> lend_to_launcher(Variables& variables, const Variables& settings) {
  std::vector<std::string> names{lent_list};
  const auto lend = [&](const std::string& name, const std::string& value) {
    if (variables.emplace(name, value).second) names.push_back(name);
  };
  for (const auto& [name, value] : settings) lend(name, value);
  for (const char* name : search_paths) {
    if (variables.contains(name)) lend(saved_name(name), variables.at(name));
  }
  variables[lent_list] = fmt::to_string(fmt::join(names, " "));
  return names;
}

void restore_search_paths() {
  if (std::getenv(lent_list) == nullptr) return;
  for (const char* name : {"PATH", "LD_LIBRARY_PATH"}) {  // MPI_Init still needs its prefix.
    const char* saved = std::getenv(saved_name(name).c_str());
    saved != nullptr ? ::setenv(name, saved, 1) : ::unsetenv(name);
  }
}

Variables without_launcher(Variables variables) {
  if (const auto list = variables.extract(lent_list)) {
    for (const char* name : search_paths) {
      variables.erase(name);
      if (const auto saved = variables.extract(saved_name(name))) variables[name] = saved.mapped();
    }
    std::istringstream names(list.mapped());
    for (std::string name; names >> name;) variables.erase(name);
  }
  std::erase_if(variables, [](const auto& entry) {
    return is_from_open_mpi(entry.first) || is_from_hydra(entry.first);
  });
  // Debian's Open MPI 5 puts PMIx's folder there, in which another Open MPI finds no component.
  if (const auto path = variables.find("OMPI_MCA_mca_base_component_path");
      path != variables.end() && path->second.ends_with("/pmix")) {
    variables.erase(path);
  }
  keep_to_the_cores(variables);
  const Allocation::System system = Allocation::of(variables).system;
  if (system != Allocation::System::none) keep_to_the_host(variables, system);
  return variables;
}

}  // namespace hjmad
