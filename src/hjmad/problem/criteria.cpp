#include "hjmad/problem/criteria.h"

namespace hjmad {

std::vector<std::string> objective_names(const Goal& goal) {
  std::vector<std::string> names;
  if (goal.criteria.empty() && goal.expression.empty()) names.emplace_back("value");
  for (const Criterion& criterion : goal.criteria) {
    if (!criterion.formula && criterion.expression.empty()) names.push_back(criterion.name);
  }
  return names;
}

std::vector<std::string> constraint_names(const Goal& goal) {
  std::vector<std::string> names;
  for (const Constraint& constraint : goal.constraints) {
    if (constraint.expression.empty()) names.push_back(constraint.name);
  }
  return names;
}

}  // namespace hjmad
