#include "hjmad/problem/criteria.h"

#include <cassert>

namespace hjmad {

std::vector<std::string> objective_names(const Goal& goal) {
  if (goal.criteria.empty()) return {"value"};
  std::vector<std::string> names;
  for (const Criterion& criterion : goal.criteria) {
    if (!criterion.formula) names.push_back(criterion.name);
  }
  return names;
}

std::vector<double> all_objectives(const Goal& goal, std::span<const double> point,
                                   std::span<const double> simulated) {
  assert(simulated.size() == objective_names(goal).size());
  if (goal.criteria.empty()) return {simulated[0]};
  std::vector<double> objectives;
  objectives.reserve(goal.criteria.size());
  auto next = simulated.begin();
  for (const Criterion& criterion : goal.criteria) {
    objectives.push_back(criterion.formula ? criterion.formula->value(point) : *next++);
  }
  return objectives;
}

}  // namespace hjmad
