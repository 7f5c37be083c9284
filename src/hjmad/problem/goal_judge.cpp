// How a goal makes an outcome of a response.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/goal_formulas.h"
#include "hjmad/problem/misfit.h"
#include "hjmad/problem/wording.h"

namespace hjmad {
namespace {

const char* oddity(double number) { return std::isnan(number) ? "NaN" : "infinite"; }

std::string count_of_values(std::size_t count) {
  return wording::count(static_cast<std::int64_t>(count), "value");
}

void check_lengths(const Goal& goal, const std::vector<std::size_t>& lengths) {
  const std::vector<Slot> slots = goal.slots();
  if (lengths.size() != slots.size()) {
    throw InputError(
        fmt::format("it gave {} outputs, and the problem has {}", lengths.size(), slots.size()));
  }
  std::size_t total = 0;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (lengths[i] == 0) throw InputError(goal.describe(slots[i]) + " has no values");
    if (slots[i].kind != Slot::Kind::output) continue;
    total += lengths[i];
    if (lengths[i] == 1 || goal.outputs[slots[i].index].shape != Shape::number) continue;
    throw InputError(fmt::format("{} is a series, and not one number\nit has {}",
                                 goal.describe(slots[i]), count_of_values(lengths[i])));
  }
  if (total <= most_output_values) return;
  throw InputError(fmt::format(
      "the outputs have too many values\nthey have {}, and the limit is {}; thin the series out",
      wording::whole(static_cast<std::int64_t>(total)), wording::whole(most_output_values)));
}

void check_finite(const Goal& goal, const std::vector<std::size_t>& lengths,
                  std::span<const double> values, const std::vector<std::size_t>& read) {
  const auto odd = std::ranges::find_if(read, [&](auto i) { return !std::isfinite(values[i]); });
  if (odd == read.end()) return;
  std::size_t slot = 0;
  std::size_t member = *odd;
  while (member >= lengths[slot]) member -= lengths[slot++];
  throw InputError(fmt::format(
      "{} is {}{}", goal.describe(goal.slots()[slot]), oddity(values[*odd]),
      lengths[slot] > 1 ? fmt::format("\nat number {} of {}", member + 1, lengths[slot]) : ""));
}

/// Works out each objective and constraint that the simulator does not give.
class Completion {
 public:
  /// Throws InputError.
  Completion(const Goal& goal, std::span<const double> point, const Observations& outputs)
      : goal_(goal), point_(point) {
    check_lengths(goal, outputs.lengths());
    if (!goal.has_formulas()) return;
    formulas_ = goal.formulas(outputs.lengths());
    inputs_ = formula_inputs(point, outputs);
    check_finite(goal, outputs.lengths(), std::span(inputs_).subspan(point.size()),
                 formulas_->outputs_read);
  }

  std::vector<double> objectives(std::vector<double> simulated) {
    if (!goal_.fit.empty()) return simulated;
    require_count(simulated.size(), objective_names(goal_).size(), "objective");
    std::vector<double> all;
    auto next = simulated.begin();
    for (std::size_t i = 0; i < std::max<std::size_t>(goal_.criteria.size(), 1); ++i) {
      const Criterion* criterion = goal_.criteria.empty() ? nullptr : &goal_.criteria[i];
      if (formulas_ && formulas_->objectives[i]) {
        all.push_back(members(*formulas_->objectives[i],
                              criterion ? "criterion '" + criterion->name + "'" : "the value")[0]);
      } else {
        all.push_back(criterion && criterion->formula ? criterion->formula->value(point_)
                                                      : *next++);
      }
    }
    return all;
  }

  std::vector<double> constraints(std::vector<double> simulated) {
    if (!formulas_) return simulated;
    const auto& formulas = formulas_->constraints;
    require_count(
        simulated.size(),
        static_cast<std::size_t>(std::ranges::count_if(formulas, [](auto& f) { return !f; })),
        "constraint");
    std::vector<double> all;
    auto next = simulated.begin();
    for (std::size_t i = 0; i < formulas.size(); ++i) {
      const Constraint& constraint = goal_.constraints[i];
      const std::vector<double> values =
          formulas[i] ? members(*formulas[i], "constraint '" + constraint.name + "'")
                      : std::vector{*next++};
      all.push_back(values[constraint.worst(values)]);
    }
    return all;
  }

  /// Why the first formula without a value has none.
  std::string undefined;

 private:
  static void require_count(std::size_t given, std::size_t expected, const char* what) {
    if (given == expected) return;
    throw InputError(
        fmt::format("it gave {} {} values, and the problem has {}", given, what, expected));
  }

  std::vector<double> members(const GoalFormula& formula, const std::string& owner) {
    std::vector<double> values = formula.values(inputs_);
    const auto odd = std::ranges::find_if(values, [](double v) { return !std::isfinite(v); });
    if (odd != values.end() && undefined.empty()) {
      undefined = fmt::format("the formula of {} is {}\nexpression: {}", owner, oddity(*odd),
                              formula.text());
    }
    return values;
  }

  const Goal& goal_;
  std::span<const double> point_;
  std::shared_ptr<const GoalFormulas> formulas_;
  std::vector<double> inputs_;
};

}  // namespace

bool Goal::has_formulas() const {
  const auto has_one = [](const auto& item) { return !item.expression.empty(); };
  return !expression.empty() || (several_cases() && !constraints.empty()) ||
         std::ranges::any_of(constraints, has_one) || std::ranges::any_of(criteria, has_one);
}

Outcome Goal::judge(std::span<const double> point, Response response) const try {
  Completion completion(*this, point, response.outputs);
  response.objectives = completion.objectives(std::move(response.objectives));
  response.constraints = completion.constraints(std::move(response.constraints));
  if (completion.undefined.empty()) return judge(std::move(response));
  // The simulations were sound, and a mended formula may still use them.
  Outcome failure = Outcome::failure(std::move(completion.undefined));
  if (fit.empty()) failure.outputs = std::move(response.outputs);
  return failure;
} catch (const InputError& error) {
  return Outcome::failure(error.what());
}

Outcome Goal::judge(Response response) const {
  if (response.constraints.size() != constraints.size()) {
    return Outcome::failure(fmt::format("it gave {} constraint values, and the problem has {}",
                                        response.constraints.size(), constraints.size()));
  }
  if (std::string why = fit.mismatch(response.observations); !why.empty()) {
    return Outcome::failure(std::move(why));
  }
  const std::size_t objectives = fit.empty() ? std::max<std::size_t>(criteria.size(), 1) : 0;
  if (response.objectives.size() != objectives) {
    return Outcome::failure(fmt::format("it gave {} objective values, and the problem has {}",
                                        response.objectives.size(), objectives));
  }
  for (std::size_t i = 0; i < criteria.size(); ++i) {
    if (std::isfinite(response.objectives[i])) continue;
    return Outcome::failure(fmt::format("'{}' is {}", criteria[i].name, response.objectives[i]));
  }
  const double value = fit.empty() ? response.objectives[0]
                                   : Misfit(fit, response.observations.lengths())
                                         .value(fit.residuals(response.observations));
  Outcome outcome = Outcome::of(value, std::move(response.constraints));
  if (!outcome.ok()) return outcome;
  outcome.observations = std::move(response.observations);
  outcome.outputs = std::move(response.outputs);
  if (!criteria.empty()) outcome.objectives = std::move(response.objectives);
  return outcome;
}

Outcome Goal::comparable(Outcome outcome, const Outcome& earlier) const {
  const auto first_difference = [&](Observations Outcome::*series) {
    const std::vector<std::size_t>& lengths = (outcome.*series).lengths();
    const std::vector<std::size_t>& usual = (earlier.*series).lengths();
    const auto [is, was] = std::ranges::mismatch(lengths, usual);
    return is == lengths.end() || was == usual.end()
               ? std::nullopt
               : std::optional(
                     std::tuple(static_cast<std::size_t>(is - lengths.begin()), *is, *was));
  };
  if (outcome.ok() && outcome.observations.lengths().size() != fit.quantities.size())
    return Outcome::failure(fit.mismatch(outcome.observations));
  if (const auto difference = first_difference(&Outcome::observations)) {
    const auto [i, is, was] = *difference;
    return Outcome::failure(fmt::format("'{}' has {} values, and earlier evaluations gave {}",
                                        fit.quantities[i].name, is, was));
  }
  if (const auto difference = first_difference(&Outcome::outputs)) {
    const auto [i, is, was] = *difference;
    return Outcome::failure(fmt::format(
        "{} has changed its length\nit has {}, and earlier evaluations gave {}\nhint: if the "
        "simulator chooses its own steps, have the series interpolated with at, between and points",
        describe(slots().at(i)), count_of_values(is), was));
  }
  return outcome;
}

}  // namespace hjmad
