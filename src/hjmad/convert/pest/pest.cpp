#include "hjmad/convert/pest/pest.h"

#include <fmt/format.h>

#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/model.h"
#include "hjmad/convert/pest/options.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

void refuse_other_modes(ControlFile& control, Study& study) {
  if (const Setting* mode = control.take("PESTMODE")) {
    const std::string word = to_lower(mode->value);
    if (word != "estimation" && word != "regularisation" && word != "regularization") {
      study.refuse("PESTMODE " + mode->value, mode->place,
                   "only estimation and regularisation can be carried over");
    }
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
  refuse_other_modes(control, study);
  const Program program = choose_program(control, study);
  if (!whole) return account_for_options(control, program, study);

  if (program.optimises()) keep_decision_variables(control, study);
  Parameters parameters(control, study);
  std::string last_line;
  if (program.optimises()) {
    last_line = add_optimisation(control, program, parameters, study);
  } else {
    add_calibration(control, program, parameters, study);
  }
  add_model(control, last_line, study);

  constexpr std::size_t evaluations_per_parameter = 200;
  study.stop.set("max_evaluations", evaluations_per_parameter * parameters.searched(),
                 "the default; set what you can afford");
  study.stop_when_converged(program.kind != Program::Kind::mou);
  account_for_options(control, program, study);
}

}  // namespace hjmad::convert::pest
