#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/convert/value.h"

namespace hjmad::convert {

/// One table of the job, with its keys in the order in which they were first set.
struct Section {
  struct Key {
    std::string name;
    Value value;
    std::string comment{};
  };

  std::string comment{};  ///< Stands above the table.
  std::vector<Key> keys{};

  Section& set(const std::string& name, const Value& value, const std::string& note = "");
  const Value* find(std::string_view name) const;
};

/// Where something stands in a study.
struct Place {
  std::size_t line = 0;          ///< From 1, or 0 for the file as a whole.
  std::filesystem::path file{};  ///< Empty for the study's main file.
};

/// Something that the user must know about one feature of the study.
struct Remark {
  std::string name;  ///< As the study spells it.
  Place place{};
  std::string text{};
};

/// A file that is written beside the job.
struct SideFile {
  std::string name;
  std::string text;
};

/// Another tool's study in the terms of a job. A reader fills it, and goes on after a refusal, so
/// that the user learns of all of them at once.
struct Study {
  std::filesystem::path file{};  ///< The study's main file, as the user named it.
  std::filesystem::path job{};   ///< Where the job will be written.
  std::string tool{};
  std::string program{};  ///< Which of the tool's programs ran the study, if the user has said.

  std::vector<Section> parameters{};
  Section objective{};
  std::vector<Section> cases{};
  std::vector<Section> constraints{};
  std::vector<Section> criteria{};
  std::vector<Section> observations{};
  std::vector<Section> outputs{};
  Section method{};
  Section stop{};
  std::vector<SideFile> side_files{};

  std::vector<Remark> notices{};   ///< Carried over, but not quite as the tool has it.
  std::vector<Remark> ignored{};   ///< Settings that are known to steer only the tool's solver.
  std::vector<Remark> refusals{};  ///< These would change the problem, so no job is written.
  std::vector<Remark> lacks{};     ///< What the user must supply before the job can run.
  bool lacks_inputs = false;       ///< Among those is a file that the job reader would ask for.

  void notice(const std::string& name, const Place& place, const std::string& text);
  void ignore(const std::string& name, const Place& place);
  /// For a setting that is not known to be harmless. `hint` ends the sentence about it.
  void notice_unknown(const std::string& name, const Place& place, const std::string& hint = ".");
  void refuse(const std::string& name, const Place& place, const std::string& reason);
  void lack(const std::string& name, const Place& place, const std::string& cure);

  /// Has the job stop where the tool's solver would: at the first optimum if that is a local one.
  void stop_when_converged(bool local);

  /// The folder of the main file, from which the study's paths start.
  std::filesystem::path folder() const;
  /// How the job names a file that the study calls `path`.
  std::string path_in_job(const std::filesystem::path& path) const;
  /// Adds a file beside the job, named as the job is, such as job.wells.csv for "wells.csv".
  /// Returns that name.
  std::string add_side_file(const std::string& ending, std::string text);

  /// "case.pst:12: name: text".
  std::string describe(const Remark& remark) const;
};

/// The words of a text, which blanks part.
std::vector<std::string> word_list(std::string_view text);

/// The text of a study's file, with \n as its line ends and without a byte-order mark. It need not
/// be UTF-8. Throws InputError.
std::string read_study_text(const std::filesystem::path& file);

}  // namespace hjmad::convert
