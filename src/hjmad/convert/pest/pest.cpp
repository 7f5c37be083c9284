#include "hjmad/convert/pest/pest.h"

#include <fmt/format.h>

#include <map>

#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/model.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

constexpr const char* in_cycles = "the model runs in cycles of data assimilation, and a job's once";
constexpr const char* other_weights =
    "it replaces the weights; write those that you want into the observation data";

// The options of PEST++ that change the problem, and that a job has nothing for.
const std::map<std::string, const char*> refused_options{
    {"da_observation_cycle_table", in_cycles}, {"da_parameter_cycle_table", in_cycles},
    {"da_weight_cycle_table", in_cycles},      {"ies_weight_en", other_weights},
    {"ies_weight_ensemble", other_weights},    {"ies_weights_en", other_weights},
    {"ies_weights_ensemble", other_weights},   {"ies_phi_factor_file", other_weights}};

void refuse_other_problems(ControlFile& control, Study& study) {
  if (const Setting* mode = control.take("PESTMODE")) {
    const std::string word = to_lower(mode->value);
    if (word != "estimation" && word != "regularisation" && word != "regularization") {
      study.refuse("PESTMODE " + mode->value, mode->place,
                   "only estimation and regularisation can be carried over");
    }
  }
  for (const auto& [name, reason] : refused_options) {
    if (const Setting* setting = control.take(name))
      study.refuse(setting->name, setting->place, reason);
  }
}

}  // namespace

bool is_control_file(std::string_view text) {
  while (!text.empty()) {
    const Words words = words_of(without_comment(csv::take_line(text)));
    if (!words.empty()) return to_lower(words[0]) == "pcf";
  }
  return false;
}

void read_study(std::string_view text, Study& study) {
  ControlFile control = read_control_file(text, study);
  // Rows that could not be read would bring false complaints about the others.
  const bool whole = study.refusals.empty();
  refuse_other_problems(control, study);
  if (!whole) return;

  const bool optimisation = is_optimisation(control);
  if (optimisation) keep_decision_variables(control, study);
  Parameters parameters(control, study);
  std::string last_line;
  if (optimisation) {
    last_line = add_optimisation(control, parameters, study);
  } else {
    add_calibration(control, parameters, study);
  }
  add_model(control, last_line, study);

  constexpr std::size_t evaluations_per_parameter = 200;
  study.stop.set("max_evaluations", evaluations_per_parameter * parameters.searched(),
                 "the default; set what you can afford");
  for (const Setting& setting : control.settings) {
    if (!setting.used) study.ignore(setting.name, setting.place);
  }
}

}  // namespace hjmad::convert::pest
