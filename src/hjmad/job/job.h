#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "hjmad/job/objective_spec.h"
#include "hjmad/job/slurm_settings.h"
#include "hjmad/method/options.h"
#include "hjmad/problem/goal.h"
#include "hjmad/problem/space.h"
#include "hjmad/problem/stop_rules.h"

namespace hjmad {

/// A validated job file.
struct Job {
  std::filesystem::path file;  ///< Absolute. Its folder is {{job_dir}}.
  std::string text;            ///< Decoded to UTF-8, and followed by its tables from files.
  Space space;
  Goal goal;
  ObjectiveSpec objective;
  MethodOptions method;
  StopRules stop;
  SlurmSettings slurm;
  /// What became of each line of its data files and tables, and warnings of those that could have
  /// been read otherwise. Empty unless the files were read.
  std::vector<std::string> file_account{};
  std::vector<std::string> file_warnings{};
  /// What the simulator is given: the parameters, and as further fixed ones the values of the cases
  /// and their name.
  Space placeholders{};
  /// For each case, the places among those that it sets, with their values.
  std::vector<std::map<std::size_t, double>> case_settings{};
};

/// Whether the files, templates and instructions of [objective] are checked.
enum class ObjectiveFiles : bool { checked, may_lack };

/// Reads a job file, and checks the files and templates that it names. Throws InputError.
Job read_job(const std::filesystem::path& file, ObjectiveFiles named = ObjectiveFiles::checked);

/// Parses a job's text as if it stood in `file`. Touches no file, so it serves for a stored run
/// whose job folder is gone. For a fit, `stored` then stands in for the data files. Throws
/// InputError.
Job parse_job(const std::string& text, const std::filesystem::path& file, Fit stored = {});

/// The free parameters that never reach the command, which is probably a slip. Reads the templates.
std::vector<std::string> unused_parameters(const Job& job);

/// The values of the cases that are known never to reach the simulator, such as weights that only a
/// formula names. Reads the templates.
std::set<std::string> unused_case_values(const Job& job);

/// Warnings of double braces that name nothing, as in {{k*2}}. Reads the templates.
std::vector<std::string> stray_placeholders(const Job& job);

}  // namespace hjmad
