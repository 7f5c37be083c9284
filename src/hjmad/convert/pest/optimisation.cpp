// The problems of PESTPP-OPT, -SQP and -MOU: objectives under constraints.

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "hjmad/convert/pest/goal.h"
#include "hjmad/convert/pest/words.h"
#include "hjmad/job/names.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/csv.h"

namespace hjmad::convert::pest {
namespace {

Words listed_in(const Setting* setting) {
  return setting != nullptr ? words_of(to_lower(setting->value), " \t,") : Words();
}

class Optimisation {
 public:
  Optimisation(ControlFile& control, Parameters& parameters, Study& study)
      : control_(control), parameters_(parameters), study_(study) {
    for (const auto* rows : {&control.observations, &control.priors}) {
      for (const ObservationRow& row : *rows) rows_.push_back(&row);
    }
  }

  std::string add(const Program& program) && {
    refuse_chances();
    program.kind == Program::Kind::mou ? add_objectives() : add_objective();
    add_constraints();
    return last_line_;
  }

 private:
  void refuse_chances() {
    constexpr const char* reason =
        "chance constraints, which shift with the parameters' uncertainty, cannot be carried over";
    constexpr double neutral_risk = 0.5;
    const Setting* risk = control_.take("opt_risk");
    if (risk != nullptr && number_in(risk->value) != neutral_risk)
      study_.refuse(risk->name, risk->place, reason);
    if (control_.take_flag("mou_risk_objective"))
      study_.refuse("mou_risk_objective", control_.take("mou_risk_objective")->place, reason);
  }

  const ObservationRow* find(const std::string& name) const {
    const auto row = std::ranges::find(rows_, name, [](auto* one) { return to_lower(one->name); });
    return row == rows_.end() ? nullptr : *row;
  }

  // A table that takes an observation by its name, or has an equation as its expression.
  Section section_for(const ObservationRow& row) {
    const std::string name = parameters_.new_name(row.name);
    Section section;
    section.set("name", name);
    if (!row.terms.empty()) return section.set("expression", parameters_.formula(row));
    if (to_lower(name) != to_lower(row.name) || !is_name(name)) {
      study_.refuse(row.name, row.place,
                    "a job's constraint or criterion cannot have this name, or share a "
                    "parameter's; rename it here and in its instruction file");
    }
    return section;
  }

  void set_result(const ObservationRow& row, bool maximise) {
    objectives_.insert(&row);
    if (maximise) study_.objective.set("sense", "maximize");
    if (row.terms.empty()) {
      study_.objective.set("result", Value::table({{"name", row.name}}));
      return;
    }
    const std::string name = parameters_.new_name("objective");
    study_.parameters.emplace_back()
        .set("name", name)
        .set("expression", parameters_.formula(row), "the command prints it as the value");
    last_line_ = "printf '\\n%s\\n' " + in_braces(name);
  }

  // By default, the sum of the decision variables.
  void add_objective() {
    const Setting* direction = control_.take("opt_direction");
    const bool maximise = direction != nullptr && to_lower(direction->value).starts_with("max");
    if (direction != nullptr && !maximise && !to_lower(direction->value).starts_with("min"))
      study_.refuse(direction->name, direction->place, "expected min or max");
    const Setting* named = control_.take_any({"opt_obj_func", "opt_objective_function"});
    if (const ObservationRow* row = named != nullptr ? find(to_lower(named->value)) : nullptr)
      return set_result(*row, maximise);
    ObservationRow sum{named != nullptr ? named->place : Place(), "opt_objective_function"};
    if (named != nullptr) {
      read_coefficients(*named, sum);
    } else {
      for (const ParameterRow& row : control_.parameters) {
        if (row.adjustable()) sum.terms.push_back({1, row.name});
      }
      study_.notice("opt_obj_func", {},
                    fmt::format("it is not given, so the job {} the sum of the decision variables, "
                                "as PESTPP-OPT does",
                                maximise ? "maximises" : "minimises"));
    }
    if (!sum.terms.empty()) set_result(sum, maximise);
    objectives_.erase(&sum);
  }

  void read_coefficients(const Setting& named, ObservationRow& sum) {
    try {
      const std::string text =
          read_study_text(study_.folder() / as_on_disk(study_.folder(), named.value));
      for (std::string_view rest = text; !rest.empty();) {
        const Words words = words_of(without_comment(csv::take_line(rest)), " \t,");
        if (words.empty()) continue;
        const auto factor = words.size() > 1 ? number_in(words[1]) : std::nullopt;
        if (!factor) throw InputError("a line is not a parameter and its coefficient");
        sum.terms.push_back({*factor, words[0]});
      }
      if (sum.terms.empty()) throw InputError("the file is empty");
    } catch (const InputError& error) {
      study_.refuse(named.name, named.place,
                    fmt::format("it names no observation, equation or file of coefficients: {}",
                                error.what()));
    }
  }

  // By default, all that have a weight and a direction.
  void add_objectives() {
    const auto directed = [](const ObservationRow* row) {
      return row != nullptr && (relation_of(row->group) == Relation::less ||
                                relation_of(row->group) == Relation::greater);
    };
    const Setting* named = control_.take("mou_objectives");
    std::vector<const ObservationRow*> rows;
    for (const std::string& name : listed_in(named)) {
      if (directed(rows.emplace_back(find(name)))) continue;
      return study_.refuse(name, named->place,
                           "an objective is an observation or an equation in a group such as "
                           "less_than or greater_than");
    }
    for (const ObservationRow* row : rows_) {
      if (named == nullptr && row->weight > 0 && directed(row)) rows.push_back(row);
    }
    if (rows.empty()) return study_.refuse("mou_objectives", {}, "there is no objective");
    const auto maximised = [](auto* row) { return relation_of(row->group) == Relation::greater; };
    if (rows.size() == 1) return set_result(*rows[0], maximised(rows[0]));
    for (const ObservationRow* row : rows) {
      objectives_.insert(row);
      study_.criteria.push_back(
          section_for(*row).set("sense", maximised(row) ? "maximize" : "minimize"));
    }
  }

  void add_constraints() {
    const Setting* named = control_.take("opt_constraint_groups");
    const Words groups = listed_in(named);
    std::set<std::string> known;
    std::set<std::string> remarked;
    const auto remark = [&](const ObservationRow& row, const std::string& text) {
      if (remarked.insert(row.group + text).second) study_.notice(row.group, row.place, text);
    };
    for (const ObservationRow* row : rows_) known.insert(row->group);
    for (const std::string& group : groups) {
      if (!known.contains(group))
        study_.notice(group, named->place, "this constraint group is empty");
    }
    for (const ObservationRow* row : rows_) {
      const Relation relation = relation_of(row->group);
      const bool listed =
          groups.empty() ? relation != Relation::none : std::ranges::count(groups, row->group) > 0;
      if (objectives_.contains(row)) continue;
      if (!listed) {
        if (relation != Relation::none && row->weight > 0)
          remark(*row, "opt_constraint_groups does not list it, so it is no constraint");
        continue;
      }
      if (row->weight == 0 && row->terms.empty()) {
        remark(*row, "its observations of weight 0 are no constraints, as in PEST++");
        continue;
      }
      if (row->weight == 0) {
        remark(*row,
               "its equations of weight 0 are constraints too, as in the code of PEST++; "
               "remove them from the job if they are not meant");
      }
      if (relation == Relation::none) {
        study_.refuse(row->name, row->place,
                      "the name of a constraint's group begins with l_, less_, g_, greater_ or e_");
      }
      study_.constraints.push_back(section_for(*row).set(relation == Relation::less      ? "upper"
                                                         : relation == Relation::greater ? "lower"
                                                                                         : "equals",
                                                         row->value));
    }
  }

  ControlFile& control_;
  Parameters& parameters_;
  Study& study_;
  std::vector<const ObservationRow*> rows_;
  std::set<const ObservationRow*> objectives_;
  std::string last_line_;
};

}  // namespace

void keep_decision_variables(ControlFile& control, Study& study) {
  const Setting* named = control.take_any({"opt_dec_var_groups", "opt_decision_variable_groups"});
  Words groups = listed_in(named);
  if (groups.empty()) return;
  std::set<std::string> known;
  for (const ParameterRow& row : control.parameters) known.insert(row.group);
  for (const std::string& group : groups) {
    if (!known.contains(group))
      study.notice(group, named->place, "this group of decision variables is empty");
  }
  for (const std::string& group :
       listed_in(control.take_any({"opt_ext_var_groups", "opt_external_variable_groups"})))
    groups.push_back(group);
  std::int64_t fixed = 0;
  for (ParameterRow& row : control.parameters) {
    if (!row.adjustable() || std::ranges::count(groups, row.group) > 0) continue;
    row.transform = Transform::fixed;
    ++fixed;
  }
  if (fixed > 0) {
    study.notice(named->name, named->place,
                 fmt::format("the parameters of other groups, {} in all, are fixed", fixed));
  }
}

std::string add_optimisation(ControlFile& control, const Program& program, Parameters& parameters,
                             Study& study) {
  return Optimisation(control, parameters, study).add(program);
}

}  // namespace hjmad::convert::pest
