#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/objective_spec.h"
#include "hjmad/problem/space.h"

/// Which programs a protocol runs, and through which files.
namespace hjmad {

inline constexpr const char* nomad_point_file = "x.txt";

/// Stands for Dakota's eval_id in the name of a file. It is safe in any quoting.
inline constexpr std::string_view tag_mark = "HJMAD_EVAL_ID";

std::string with_tag(std::string text, std::int64_t eval_id);

inline bool is_dakota(Protocol protocol) {
  return protocol == Protocol::dakota || protocol == Protocol::dakota_aprepro;
}

/// One driver or filter of a Dakota evaluation. The names of its files may hold a tag_mark.
struct DakotaStep {
  std::string program;
  std::string parameters_file;
  std::string results_file;
  std::vector<std::string> components{};  ///< Those in its parameters file.
  std::string owner{};                    ///< The program that the file ascribes them to, if any.
  bool gives_results = false;             ///< The results of all such steps are added up.
};

/// In the order in which they run.
std::vector<DakotaStep> dakota_steps(const CommandSpec& command);

/// The job's command with what the protocol adds: arguments, filters and further drivers.
std::vector<std::string> protocol_command(const CommandSpec& command);

/// The files that hjmad and the command exchange.
std::vector<std::string> protocol_files(const CommandSpec& command);

/// The files in the work directory that results are read from, with or without a protocol.
std::vector<std::filesystem::path> result_files(const CommandSpec& command);

/// The runs of the simulator that one evaluation takes. Experiments that are alike share one.
struct Runs {
  Runs(const ObjectiveSpec& objective, std::span<const double> point);

  std::vector<Point> points;
  std::vector<std::size_t> of_experiment;  ///< Indices into `points`.

  /// Dakota's number for one of them, from 1.
  std::int64_t eval_id(std::int64_t sample, std::size_t run) const {
    return sample * std::ssize(points) + static_cast<std::int64_t>(run) + 1;
  }
};

}  // namespace hjmad
