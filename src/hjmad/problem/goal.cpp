#include "hjmad/problem/goal.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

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
                                   : total_loss(fit.loss, fit.residuals(response.observations));
  Outcome outcome = Outcome::of(value, std::move(response.constraints));
  if (!outcome.ok()) return outcome;
  outcome.observations = std::move(response.observations);
  if (!criteria.empty()) outcome.objectives = std::move(response.objectives);
  return outcome;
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
