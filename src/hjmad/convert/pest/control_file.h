#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/convert/study.h"

namespace hjmad::convert::pest {

enum class Transform : std::uint8_t { none, log, fixed, tied };

struct ParameterRow {
  Place place;
  std::string name;
  Transform transform = Transform::none;
  double start = 0;
  double lower = 0;  ///< The bounds of a tied one may be NaN.
  double upper = 0;
  std::string group{};  ///< In lower case, as all groups are.
  double scale = 1;
  double offset = 0;
  double command = 1;    ///< DERCOM: the command that gives its derivatives.
  std::string parent{};  ///< Of a tied one.

  bool adjustable() const { return transform == Transform::none || transform == Transform::log; }
};

/// A term of a prior information equation.
struct Term {
  double factor = 1;
  std::string parameter{};
  bool log = false;
};

/// An observation, or with terms, an article of prior information.
struct ObservationRow {
  Place place;
  std::string name;
  double value = 0;
  double weight = 0;
  std::string group{};
  std::vector<Term> terms{};
};

/// A template and the input that it makes, or an instruction file and the output that it reads.
struct FilePair {
  Place place;
  std::string pest_file;
  std::string model_file;
};

/// One line of a section.
struct Line {
  Place place;
  std::string text;
};

/// A variable of the control data, a keyword or a ++ option.
struct Setting {
  Place place;
  std::string name;  ///< As written.
  std::string value;
  bool used = false;
};

/// A control file of either form, with its external files.
struct ControlFile {
  std::vector<Setting> settings;
  std::vector<ParameterRow> parameters;
  std::vector<ObservationRow> observations;
  std::vector<ObservationRow> priors;
  std::map<std::string, Line> covariance_files;  ///< By observation group.
  std::vector<Line> commands;
  std::vector<FilePair> templates;
  std::vector<FilePair> instructions;
  bool pestpp = false;  ///< It has something that only PEST++ reads.

  /// The last setting with this name in any case, which then does not count as ignored.
  const Setting* take(std::string_view name);
  /// The same for an option with several spellings.
  const Setting* take_any(const std::vector<std::string>& spellings);
  bool take_flag(std::string_view name);
};

/// What cannot be read becomes one of the study's refusals.
ControlFile read_control_file(std::string_view text, Study& study);

}  // namespace hjmad::convert::pest
