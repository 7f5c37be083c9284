#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

namespace hjmad {

/// The job's [objective.dakota] table: how Dakota would call the driver.
struct DakotaSpec {
  /// The values that an experiment gives to fixed parameters, by their index.
  using Experiment = std::map<std::size_t, double>;

  /// Whether the job has the table. Without it, variables are sorted by kind, and the objective is
  /// called obj_fn, as drivers of earlier jobs may expect.
  bool given = false;
  std::vector<std::string> responses{};        ///< The descriptors of the objectives or terms.
  std::map<std::string, std::string> names{};  ///< Descriptors that are not the job's names.
  std::vector<double> weights{};               ///< If given, the value is a sum of objectives.
  std::vector<Experiment> experiments{};
  std::vector<std::string> metadata{};

  std::string input_filter{};
  std::vector<std::string> further_drivers{};  ///< They follow the job's command.
  std::string output_filter{};
  std::vector<std::string> analysis_components{};  ///< Equally many for each driver, in turn.
  bool verbatim = false;                           ///< No file names follow the commands.

  std::string parameters_file = "params.in";
  std::string results_file = "results.out";
  bool file_tag = false;  ///< Both names end in the evaluation's number.
  bool json_parameters = false;
  bool json_results = false;

  /// What the driver calls a parameter or a constraint.
  const std::string& descriptor(const std::string& name) const {
    const auto other = names.find(name);
    return other == names.end() ? name : other->second;
  }
};

}  // namespace hjmad
