#pragma once

#include <map>
#include <set>
#include <string>

#include "hjmad/convert/pest/control_file.h"

namespace hjmad::convert::pest {

/// Gives the study its [[parameter]] tables, and knows how a formula speaks of PEST's parameters.
class Parameters {
 public:
  Parameters(ControlFile& control, Study& study);

  /// The left side of an article of prior information, as a job's expression.
  std::string formula(const ObservationRow& prior) const;

  /// `name`, or something like it that the job allows and does not have yet.
  std::string new_name(std::string name);

  bool has(const std::string& lower_case_name) const { return taken_.contains(lower_case_name); }
  std::size_t searched() const { return searched_names_.size(); }

 private:
  void add_searched(const ParameterRow& row);
  void add_fixed(const ParameterRow& row);
  void add_tied(const ParameterRow& row);

  Study& study_;
  /// These are by PEST's name in lower case.
  std::map<std::string, const ParameterRow*> rows_;
  std::map<std::string, std::string> names_;  ///< Of what the model gets.
  std::map<std::string, std::string> searched_names_;
  std::map<std::string, std::string> unscaled_;  ///< A formula for the value that PEST has.
  std::set<std::string> taken_;
};

/// The name as a formula or a placeholder has it.
std::string in_braces(const std::string& name);

}  // namespace hjmad::convert::pest
