#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "hjmad/launch/mpi_library.h"
#include "hjmad/launch/variables.h"

namespace hjmad {

/// A program that starts ranks.
struct Launcher {
  enum class Kind : std::uint8_t { open_mpi_4, open_mpi_5, hydra, intel, srun, other };

  Kind kind = Kind::other;
  std::string program{};
  std::vector<std::string> options{};  ///< The user's.
};

/// What a program prints for --version. Empty if there is no such program.
using AskVersion = std::function<std::optional<std::string>(const std::string& program)>;

/// The launcher that HJMAD_MPIRUN names, or else the first that suits the library: beside it, at
/// `built_with`, or on the PATH. Throws std::runtime_error if there is none.
Launcher find_launcher(const MpiLibrary& library, const Variables& variables,
                       const std::filesystem::path& built_with, const AskVersion& ask_version);

/// The ranks to start.
struct RankRequest {
  std::int64_t ranks = 1;
  std::vector<std::string> command{};
  Variables passed{};          ///< For each rank, on any host.
  bool outlast_losses = true;  ///< Where it can, the launcher lets the others outlive a rank.
  bool needs_fabric = false;   ///< The ranks compute together.
  bool as_root = false;
};

struct LaunchCommand {
  std::vector<std::string> words;
  Variables variables;  ///< The launcher's whole environment.
};

/// Ranks are not bound to cores, which would confine each simulator to one, and may outnumber the
/// cores. What the user has set, as an option or in `variables`, has the last word.
LaunchCommand launch_command(const Launcher& launcher, const MpiLibrary& library,
                             const RankRequest& request, Variables variables);

/// Whether the launcher passes on a line before it is complete, as a progress line needs.
bool relays_partial_lines(const Launcher& launcher);

}  // namespace hjmad
