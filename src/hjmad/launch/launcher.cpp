#include "hjmad/launch/launcher.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <iterator>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "hjmad/launch/allocation.h"
#include "hjmad/launch/launch.h"
#include "hjmad/launch/nesting.h"

namespace hjmad {
namespace {

using Kind = Launcher::Kind;
using Family = MpiLibrary::Family;
using Option = std::vector<std::string>;  ///< Its name, and any value.

Kind own_kind_of(const MpiLibrary& library) {
  if (library.family != Family::open_mpi) return Kind::other;
  return library.major_version < 5 ? Kind::open_mpi_4 : Kind::open_mpi_5;
}

Kind kind_from_version(const std::string& text, const MpiLibrary& library) {
  const auto says = [&](const char* mark) { return text.find(mark) != std::string::npos; };
  if (says("Intel(R) MPI")) return Kind::intel;
  if (says("HYDRA")) return Kind::hydra;
  if (says("(OpenRTE)")) return Kind::open_mpi_4;
  if (says("(PRRTE)")) return Kind::open_mpi_5;
  const MpiLibrary named =
      MpiLibrary::described_by(text.substr(std::min(text.find("Open MPI"), text.size())));
  // A site's script may not answer, and most likely calls the library's own launcher.
  return own_kind_of(named.major_version > 0 ? named : library);
}

bool suits(Kind kind, const MpiLibrary& library) {
  if (kind == Kind::open_mpi_4 || kind == Kind::open_mpi_5) return library.family != Family::mpich;
  if (kind == Kind::hydra || kind == Kind::intel) return library.family != Family::open_mpi;
  return true;
}

std::optional<Kind> kind_of(const std::string& program, const MpiLibrary& library,
                            const AskVersion& ask_version) {
  // Even for its version, srun would look for a controller.
  if (std::filesystem::path(program).filename() == "srun") return Kind::srun;
  const std::optional<std::string> text = ask_version(program);
  return text ? std::optional(kind_from_version(*text, library)) : std::nullopt;
}

/// A path, whatever it holds, or else a program and its options.
std::vector<std::string> words_of(const std::string& text) {
  if (std::error_code absent; std::filesystem::exists(text, absent)) return {text};
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

std::vector<Option> options_for(Kind kind, const MpiLibrary& library, const RankRequest& request,
                                const Variables& variables) {
  std::vector<Option> options;
  const auto add = [&](Option option, bool wanted = true) {
    if (wanted) options.push_back(std::move(option));
  };
  switch (kind) {
    case Kind::open_mpi_4:
    case Kind::open_mpi_5:
      add({"--oversubscribe"});
      add({"--bind-to", "none"});
      add({"--allow-run-as-root"}, request.as_root);
      add({"--enable-recovery"}, kind == Kind::open_mpi_4 && request.outlast_losses);
      if (kind == Kind::open_mpi_5 && request.outlast_losses) {
        // Without ULFM, a rank aborts when a TCP peer dies. With it, Open MPI does not use UCX.
        const bool ulfm =
            Allocation::of(variables).may_span_hosts() && library.has_ulfm && !request.needs_fabric;
        add(ulfm ? Option{"--with-ft", "ulfm"} : Option{"--runtime-options", "recoverable"});
      }
      add({"--output", ":raw"}, kind == Kind::open_mpi_5);  // Or it holds a progress line back.
      break;
    case Kind::hydra:  // It ends all ranks when one is killed, even with -disable-auto-cleanup.
      add({"-bind-to", "none"});
      break;
    case Kind::intel:
      add({"-disable-auto-cleanup"}, request.outlast_losses);
      break;
    case Kind::srun:
      add({"--mpi=" + srun_interface_for(library)});
      add({fmt::format("--cpus-per-task={}",
                       number_in(variables, "SLURM_CPUS_PER_TASK").value_or(1))});
      add({fmt::format("--kill-on-bad-exit={}", request.outlast_losses ? 0 : 1)});
      add({"--no-kill"}, request.outlast_losses);
      add({"--wait=0"}, request.outlast_losses);  // A site's WaitTime would end the survivors.
      break;
    case Kind::other:
      break;
  }
  return options;
}

Variables settings_for(Kind kind, const MpiLibrary& library, const Variables& variables) {
  const bool one_host = !Allocation::of(variables).may_span_hosts();
  Variables settings;
  if (kind == Kind::open_mpi_4 || kind == Kind::open_mpi_5) {
    const std::string prefix = kind == Kind::open_mpi_4 ? "OMPI_MCA_" : "PRTE_MCA_";
    const std::string network = prefix + (kind == Kind::open_mpi_4 ? "oob_tcp_if_" : "if_");
    settings[prefix + "odls_base_sigkill_timeout"] = "0";
    if (one_host) {
      // It would insist on ssh.
      settings[prefix + (kind == Kind::open_mpi_4 ? "plm_rsh_agent" : "plm_ssh_agent")] = "false";
      if (variables.contains("PE_HOSTFILE")) {
        settings[prefix + (kind == Kind::open_mpi_4 ? "plm_rsh" : "plm_ssh") + "_disable_qrsh"] =
            "1";
      }
      if (!variables.contains(network + "exclude")) settings[network + "include"] = "lo";
    }
  }
  // For the srun by which a launcher starts its daemons. Not every version takes options for it.
  if (kind != Kind::srun && variables.contains("SLURM_JOB_ID")) settings["SLURM_NO_KILL"] = "set";
  if (kind == Kind::intel) settings["I_MPI_PIN"] = "off";
  if (library.family == Family::mpich) {
    settings["MV2_ENABLE_AFFINITY"] = "0";  // MVAPICH would bind the ranks, and forbid threads.
    settings["MPICH_MAX_THREAD_SAFETY"] = "multiple";  // For Cray's.
  }
  if (one_host && library.family == Family::open_mpi) {
    // One host needs no network, and probing for fabrics takes a second and prints warnings.
    settings["OMPI_MCA_pml"] = "ob1";
    settings["OMPI_MCA_btl"] = "self,vader";
    settings["OMPI_MCA_btl_vader_single_copy_mechanism"] = "none";
    settings["OMPI_MCA_btl_vader_eager_limit"] = "32768";  // A chunk of points needs no handshake.
  }
  return settings;
}

/// Open MPI starts its daemons as a step, and ends when that does. So the step must outlast a
/// failed node, and have a task on this node too, in case no other is left.
void shape_the_daemons_step(Kind kind, Variables& variables, Variables& added) {
  if ((kind != Kind::open_mpi_4 && kind != Kind::open_mpi_5) ||
      number_in(variables, "SLURM_JOB_NUM_NODES") < 2) {
    return;
  }
  const std::string prefix = kind == Kind::open_mpi_4 ? "OMPI_MCA_" : "PRTE_MCA_";
  std::string& options = variables[prefix + "plm_slurm_args"];
  options += options.empty() ? "" : " ";
  options += "--no-kill --kill-on-bad-exit=0";
  if (!variables.contains("SLURMD_NODENAME") || variables.contains("SLURM_STEP_ID")) return;
  const auto gpus = variables.find("SLURM_GPUS");
  if (gpus == variables.end()) {
    added[prefix + "ras_base_launch_orted_on_hn"] = "1";
    return;
  }
  // With GPUs counted for the whole job, Slurm 22.05 would hide some from a task on this node. So
  // the step keeps to the others, and is refused if it asks for this node's GPUs too.
  added["HJMAD_GPUS"] = gpus->second;
  const std::size_t count = gpus->second.rfind(':') + 1;
  const int elsewhere = std::atoi(gpus->second.c_str() + count) -
                        number_in(variables, "SLURM_GPUS_ON_NODE").value_or(0);
  gpus->second.replace(count, std::string::npos, std::to_string(elsewhere));
}

std::string_view name_of_option(std::string_view word) {
  word.remove_prefix(std::min(word.find_first_not_of('-'), word.size()));
  return word.substr(0, word.find('='));
}

}  // namespace

Launcher find_launcher(const MpiLibrary& library, const Variables& variables,
                       const std::filesystem::path& built_with, const AskVersion& ask_version) {
  const auto chosen = variables.find("HJMAD_MPIRUN");
  if (const auto words = words_of(chosen != variables.end() ? chosen->second : "");
      !words.empty()) {
    const auto kind = kind_of(words[0], library, ask_version);
    if (!kind) throw std::runtime_error(fmt::format("there is no launcher {}", words[0]));
    return {*kind, words[0], {words.begin() + 1, words.end()}};
  }
  const std::filesystem::path beside = library.file.parent_path().parent_path() / "bin";
  // Debian keeps each MPI's launcher under a name of its own.
  const char* debians = library.family == Family::mpich ? "mpiexec.mpich" : "mpirun.openmpi";
  for (const std::string& program : std::vector<std::string>{
           beside / "mpiexec", beside / "mpirun", built_with, "mpirun", "mpiexec", debians}) {
    if (program.empty() || program.starts_with("bin/")) continue;
    const auto kind = kind_of(program, library, ask_version);
    if (kind && suits(*kind, library)) return {*kind, program};
  }
  if (variables.contains("SLURM_JOB_ID")) return {Kind::srun, "srun"};
  throw std::runtime_error(
      fmt::format("there is no mpirun for {}; install it, or load its module", library.name));
}

LaunchCommand launch_command(const Launcher& launcher, const MpiLibrary& library,
                             const RankRequest& request, Variables variables) {
  std::vector<std::string> words{launcher.program};
  for (const Option& option : options_for(launcher.kind, library, request, variables)) {
    if (std::ranges::count(launcher.options, name_of_option(option[0]), name_of_option) == 0) {
      words.insert(words.end(), option.begin(), option.end());
    }
  }
  Variables added = settings_for(launcher.kind, library, variables);
  shape_the_daemons_step(launcher.kind, variables, added);
  // The launcher would set it for the simulators too.
  if (std::ranges::count(words, "ulfm") > 0) added["OMPI_MCA_mpi_ft_enable"] = "1";
  added.insert(request.passed.begin(), request.passed.end());
  const std::vector<std::string> own = lend_to_launcher(variables, added);
  if (launcher.kind == Kind::open_mpi_4 || launcher.kind == Kind::open_mpi_5) {
    for (const std::string& name : own) {
      if (name.starts_with("HJMAD_")) words.insert(words.end(), {"-x", name});  // For ssh.
    }
  }
  words.insert(words.end(), launcher.options.begin(), launcher.options.end());
  words.insert(words.end(), {"-n", std::to_string(request.ranks)});
  words.insert(words.end(), request.command.begin(), request.command.end());
  return {std::move(words), std::move(variables)};
}

bool relays_partial_lines(const Launcher& launcher) { return launcher.kind != Kind::srun; }

}  // namespace hjmad
