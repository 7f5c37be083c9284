#include "hjmad/import/result_match.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/problem/criteria.h"

namespace hjmad {
namespace {

/// One of the numbers that a job records for an evaluation.
struct RecordedNumber {
  std::string name;
  std::string label;  ///< As a message names it.
  std::string unit;
  bool simulated = true;
  std::string place{};  ///< Empty, unless a selector picks it out of a command's output.
};

/// The value or the criteria, and then the constraints.
std::vector<RecordedNumber> numbers_of(const Job& job) {
  const Goal& goal = job.goal;
  std::vector<RecordedNumber> numbers;
  if (goal.criteria.empty())
    numbers.push_back(
        {"value", "the value", job.objective.unit, goal.fit.empty() && goal.expression.empty()});
  for (const Criterion& c : goal.criteria)
    numbers.push_back(
        {c.name, "the criterion '" + c.name + "'", c.unit, !c.formula && c.expression.empty()});
  for (std::size_t i = 0; i < goal.constraints.size(); ++i) {
    const std::string& name = goal.constraints[i].name;
    numbers.push_back({name, "the constraint '" + name + "'", job.objective.constraint_units[i],
                       goal.constraints[i].expression.empty() && !goal.several_cases()});
  }
  const auto* command = std::get_if<CommandSpec>(&job.objective.simulator);
  if (command == nullptr || command->readings.empty()) return numbers;
  std::size_t next = 0;
  for (RecordedNumber& number : numbers) {
    if (!number.simulated) continue;
    const Reading& reading = command->readings.at(next++);
    if (reading.form == Reading::Form::last_line) continue;
    number.place = fmt::format("{} {} {}\n{}", static_cast<int>(reading.form), reading.first,
                               reading.file, reading.selector);
  }
  return numbers;
}

}  // namespace

std::string unit_change(std::string_view name, const std::string& before, const std::string& now) {
  if (before.empty() || now.empty() || before == now) return "";
  return fmt::format("{} was in {} and is now in {}; its numbers are NOT converted", name, before,
                     now);
}

ResultMatch::ResultMatch(const Job& earlier, const Job& job) : goal_(job.goal) {
  std::vector<RecordedNumber> recorded = numbers_of(earlier);
  // What a formula made of outputs or cases is nothing that a simulator gave.
  for (RecordedNumber& number : recorded) {
    if (!number.simulated && earlier.goal.has_formulas()) number.name.clear();
  }
  const bool by_place = !earlier.goal.criteria.empty() || !job.goal.criteria.empty();
  for (const RecordedNumber& wanted : numbers_of(job)) {
    if (!wanted.simulated) continue;
    auto found = std::ranges::find(recorded, wanted.name, &RecordedNumber::name);
    if (found == recorded.end() && by_place && !wanted.place.empty())
      found = std::ranges::find(recorded, wanted.place, &RecordedNumber::place);
    if (found == recorded.end()) {
      obstacle_ = fmt::format(
          "it did not record {}; if that had another name, export the run, rename the column, and "
          "start from the CSV file",
          wanted.label);
      return;
    }
    places_.push_back(static_cast<std::size_t>(found - recorded.begin()));
    if (found->label != wanted.label)
      notices_.push_back(fmt::format("what was {} is taken for {}", found->label, wanted.label));
    if (std::string change = unit_change(wanted.label, found->unit, wanted.unit); !change.empty())
      notices_.push_back(std::move(change));
  }
}

Response ResultMatch::apply(const Outcome& earlier) const {
  std::vector<double> recorded =
      earlier.objectives.empty() ? std::vector{earlier.value} : earlier.objectives;
  recorded.insert(recorded.end(), earlier.constraints.begin(), earlier.constraints.end());
  std::vector<double> simulated;
  Response response;
  const std::size_t objectives = goal_.fit.empty() ? objective_names(goal_).size() : 0;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const bool objective = i < objectives;
    (objective ? simulated : response.constraints).push_back(recorded[places_[i]]);
  }
  if (goal_.fit.empty()) response.objectives = std::move(simulated);
  return response;
}

}  // namespace hjmad
