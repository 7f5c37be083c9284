#include "hjmad/problem/goal.h"

#include <cmath>

namespace hjmad {

std::vector<double> Goal::excesses(std::span<const double> values) const {
  std::vector<double> result;
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    if (std::isfinite(constraints[i].lower)) result.push_back(constraints[i].lower - values[i]);
    if (std::isfinite(constraints[i].upper)) result.push_back(values[i] - constraints[i].upper);
  }
  return result;
}

double Goal::violation(std::span<const double> values) const {
  const auto relative = [](double value, double bound) {
    return std::abs(value - bound) / (bound == 0 ? 1 : std::abs(bound));
  };
  double sum = 0;
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    if (values[i] < constraints[i].lower) sum += relative(values[i], constraints[i].lower);
    if (values[i] > constraints[i].upper) sum += relative(values[i], constraints[i].upper);
  }
  return sum;
}

}  // namespace hjmad
