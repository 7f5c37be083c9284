#include "hjmad/problem/goal.h"

#include <algorithm>
#include <cmath>

namespace hjmad {
namespace {

std::vector<double> excesses_over(const std::vector<Constraint>& constraints,
                                  std::span<const double> values, double (*unit)(double bound)) {
  std::vector<double> result;
  for (std::size_t i = 0; i < constraints.size(); ++i) {
    const Constraint& c = constraints[i];
    if (std::isfinite(c.lower)) result.push_back((c.least() - values[i]) / unit(c.lower));
    if (std::isfinite(c.upper)) result.push_back((values[i] - c.most()) / unit(c.upper));
  }
  return result;
}

}  // namespace

Rank Rank::of(double cost, std::span<const double> relative_excesses) {
  if (std::isnan(cost)) return {};
  Rank rank{0, cost};
  for (const double excess : relative_excesses) rank.violation += std::max(excess, 0.0);
  return rank;
}

std::vector<double> Goal::costs(std::span<const double> objectives) const {
  std::vector<double> result(objectives.begin(), objectives.end());
  for (std::size_t i = 0; i < criteria.size(); ++i) {
    if (criteria[i].sense == Sense::maximize) result[i] = -result[i];
  }
  return result;
}

std::vector<double> Goal::excesses(std::span<const double> values) const {
  return excesses_over(constraints, values, [](double /*bound*/) { return 1.0; });
}

std::vector<double> Goal::relative_excesses(std::span<const double> values) const {
  return excesses_over(constraints, values,
                       [](double bound) { return bound == 0 ? 1 : std::abs(bound); });
}

}  // namespace hjmad
