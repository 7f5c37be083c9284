#include "hjmad/problem/goal.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace hjmad {

Outcome Goal::judge(Response response) const {
  if (response.constraints.size() != constraints.size()) {
    return Outcome::failure(fmt::format("it gave {} constraint values, and the problem has {}",
                                        response.constraints.size(), constraints.size()));
  }
  if (std::string why = fit.mismatch(response.observations); !why.empty()) {
    return Outcome::failure(std::move(why));
  }
  const std::size_t objectives = fit.empty() ? 1 : 0;
  if (response.objectives.size() != objectives) {
    return Outcome::failure(fmt::format("it gave {} objective values, and the problem has {}",
                                        response.objectives.size(), objectives));
  }
  const double value = fit.empty() ? response.objectives[0]
                                   : total_loss(fit.loss, fit.residuals(response.observations));
  Outcome outcome = Outcome::of(value, std::move(response.constraints));
  if (outcome.ok()) outcome.observations = std::move(response.observations);
  return outcome;
}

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
