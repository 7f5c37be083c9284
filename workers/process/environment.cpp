#include "workers/process/environment.h"

#include <algorithm>
#include <cctype>
#include <initializer_list>
#include <sstream>

namespace hjmad::workers {
namespace {

bool has_prefix(std::string_view name, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](auto prefix) { return name.starts_with(prefix); });
}

bool is_from_launcher(std::string_view name) {
  if (has_prefix(name, {"PMIX_MCA_", "PRTE_MCA_", "OMPI_MCA_orte_base_help_aggregate",
                        "OMPI_MCA_orte_tmpdir_base", "OMPI_MCA_orte_keep_fqdn_hostnames",
                        "OMPI_MCA_orte_launch_agent", "OMPI_MCA_orte_default_hostfile"})) {
    return false;
  }
  return name == "OMPI_MCA_pmix" ||
         has_prefix(name, {"PMIX_", "PMI_", "PRTE_", "ORTE_", "OMPI_COMM_WORLD_", "OMPI_UNIVERSE_",
                           "OMPI_APP_CTX_", "OMPI_NUM_APP_CTX", "OMPI_FIRST_RANKS", "OMPI_ARGV",
                           "OMPI_COMMAND", "OMPI_FILE_LOCATION", "OMPI_WORLD_", "OMPI_MCA_orte_",
                           "OMPI_MCA_ess", "OMPI_MCA_initial_wdir", "OMPI_MCA_num_procs",
                           "OMPI_MCA_mpi_oversubscribe", "OMPI_MCA_shmem_RUNTIME_QUERY_hint"});
}

}  // namespace

Environment without_launcher(Environment environment) {
  // What `hjmad run --workers N` has set for its own ranks.
  if (const auto list = environment.extract("HJMAD_LAUNCHER_VARIABLES")) {
    std::istringstream names(list.mapped());
    for (std::string name; names >> name;) environment.erase(name);
  }
  std::erase_if(environment, [](const auto& entry) { return is_from_launcher(entry.first); });
  // Or the mpirun of every worker would bind its ranks to the same first cores.
  environment.emplace("OMPI_MCA_hwloc_base_binding_policy", "none");
  return environment;
}

std::string expand_variables(std::string_view text, const Environment& environment,
                             std::string_view bare, void (*missing)(const std::string&)) {
  std::string expanded;
  for (std::size_t dollar = text.find('$'); dollar != text.npos; dollar = text.find('$')) {
    expanded += text.substr(0, dollar);
    text.remove_prefix(dollar + 1);
    const bool braced = text.starts_with('{');
    const std::string_view rest = text.substr(braced ? 1 : 0);
    const std::string name(rest.begin(), std::ranges::find_if(rest, [](unsigned char c) {
                             return std::isalnum(c) == 0 && c != '_';
                           }));
    if (name.empty() ||
        !(braced ? rest.substr(name.size()).starts_with('}') : bare == "*" || bare == name)) {
      expanded += '$';
      continue;
    }
    text.remove_prefix(name.size() + (braced ? 2 : 0));
    const auto found = environment.find(name);
    if (found != environment.end()) expanded += found->second;
    if (found == environment.end() && missing != nullptr) missing(name);
  }
  return expanded += text;
}

}  // namespace hjmad::workers
