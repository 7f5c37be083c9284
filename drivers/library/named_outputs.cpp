#include "drivers/library/named_outputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/problem/formula/program.h"
#include "hjmad/problem/suggestion.h"

namespace hjmad {

void base_on_outputs(Goal& goal, std::span<const Parameter> parameters) {
  const auto add_outputs = [&](const std::string& expression) {
    for (std::string& name : formula::other_names(expression, parameters)) {
      if (std::ranges::count(goal.outputs, name, &Output::name) == 0)
        goal.outputs.push_back({.name = std::move(name)});
    }
  };
  const auto base = [&](auto& item) {
    if (item.expression.empty()) item.expression = "{{" + item.name + "}}";
    add_outputs(item.expression);
  };
  if (goal.criteria.empty()) {
    if (goal.expression.empty())
      throw InputError("f gives outputs; set options.goal.expression to a formula of them");
    add_outputs(goal.expression);
  }
  for (Criterion& criterion : goal.criteria) {
    if (!criterion.formula) base(criterion);
  }
  for (Constraint& constraint : goal.constraints) base(constraint);
  if (goal.outputs.empty()) throw InputError("f gives outputs, and no expression names one");
  for (const Output& output : goal.outputs) {
    if (std::ranges::count(parameters, output.name, &Parameter::name) > 0)
      throw InputError(fmt::format("'{}' is an output and a parameter; rename one", output.name));
  }
}

Outcome judge_outputs(const Goal& goal, const Point& x, const OutputValues& given) {
  std::vector<std::vector<double>> series;
  for (const Output& output : goal.outputs) {
    if (const auto found = given.find(output.name); found != given.end()) {
      series.push_back(found->second);
      continue;
    }
    std::vector<std::string> names;
    for (const auto& entry : given) names.push_back(entry.first);
    return Outcome::failure(fmt::format("f gave no output '{}'{} It gave {}", output.name,
                                        suggestion(output.name, names),
                                        names.empty() ? "none" : list_words(names)));
  }
  return goal.judge(x, {.outputs = Observations(series)});
}

OutputValues outputs_by_name(const Goal& goal, std::vector<std::vector<double>> series) {
  OutputValues named;
  for (std::size_t i = 0; i < series.size(); ++i)
    named[goal.outputs.at(i).name] = std::move(series[i]);
  return named;
}

}  // namespace hjmad
