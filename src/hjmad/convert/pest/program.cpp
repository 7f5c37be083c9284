#include "hjmad/convert/pest/program.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::pest {
namespace {

using Kind = Program::Kind;

// By Kind.
const Words program_names{"pest",       "pestpp-glm", "pestpp-ies",
                          "pestpp-opt", "pestpp-sqp", "pestpp-mou"};

Kind kind_named(const std::string& given) {
  std::string name = to_lower(given);
  std::ranges::replace(name, '_', '-');
  if (name == "pest-hp") return Kind::pest;
  for (std::size_t i = 0; i < program_names.size(); ++i) {
    if (program_names[i] == name || program_names[i] == "pestpp-" + name)
      return static_cast<Kind>(i);
  }
  throw InputError(fmt::format("--program is '{}'; give one of {}", excerpt(given),
                               fmt::join(program_names, ", ")));
}

bool has_option(const ControlFile& control, const Words& prefixes) {
  return std::ranges::any_of(control.settings, [&](const Setting& setting) {
    const std::string name = to_lower(setting.name);
    return std::ranges::any_of(prefixes, [&](auto& prefix) { return name.starts_with(prefix); });
  });
}

bool has_constraint_group(const ControlFile& control) {
  const auto directed = [](const ObservationRow& row) {
    return relation_of(row.group) != Relation::none;
  };
  return std::ranges::any_of(control.observations, directed) ||
         std::ranges::any_of(control.priors, directed);
}

// A control file gathers the options of every program that was ever tried on it. So an option that
// poses an optimisation counts for more than one that tunes it.
Kind guess_kind(const ControlFile& control) {
  const bool ensemble = has_option(control, {"ies_", "da_"});
  const bool calibrates = ensemble || has_option(control, {"glm_"});
  const bool has_objective = has_option(control, {"opt_obj", "mou_obj"});
  const bool poses = has_objective ||
                     has_option(control, {"opt_dec", "opt_dir", "opt_constraint", "mou_", "sqp_"});
  const bool optimises = has_constraint_group(control)
                             ? poses || (has_option(control, {"opt_"}) && !calibrates)
                             : has_objective && !calibrates;
  if (optimises) {
    return has_option(control, {"mou_"})   ? Kind::mou
           : has_option(control, {"sqp_"}) ? Kind::sqp
                                           : Kind::opt;
  }
  return ensemble ? Kind::ies : control.pestpp ? Kind::glm : Kind::pest;
}

const char* problem_of(Kind kind) {
  if (kind == Kind::mou) return "its objectives are observations or equations, and not phi";
  return kind < Kind::opt ? "the job minimises phi" : "the job has one objective, which is not phi";
}

}  // namespace

Program choose_program(const ControlFile& control, Study& study) {
  if (!study.program.empty()) return {kind_named(study.program), true};
  const Program guess{guess_kind(control)};
  if (has_option(control, {"opt_", "mou_", "sqp_"})) {
    study.notice(
        "++ options", {},
        fmt::format("the program is assumed to be {}, so {}. If it was another, convert "
                    "with --program {}",
                    program_names[static_cast<std::size_t>(guess.kind)], problem_of(guess.kind),
                    guess.kind == Kind::opt ? "pestpp-mou, -sqp, -ies or -glm"
                    : guess.optimises()     ? "pestpp-opt, -ies or the like"
                                            : "pestpp-opt, -sqp or -mou"));
  }
  return guess;
}

}  // namespace hjmad::convert::pest
