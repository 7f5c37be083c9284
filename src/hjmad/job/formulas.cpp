#include "hjmad/job/formulas.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "hjmad/problem/grid.h"

namespace hjmad {
namespace {

// Empirical: the slopes of a formula take a time that grows with the square of its parameters.
constexpr std::size_t most_probed_parameters = 1000;

/// The factor of each parameter that it uses. Empty unless it is linear.
std::vector<double> slopes_of(const Expression& expression, std::span<const Parameter> parameters) {
  const std::vector<std::size_t>& uses = expression.uses();
  const auto choice = [&](std::size_t i) { return parameters[i].kind == Kind::categorical; };
  if (uses.size() > most_probed_parameters || std::ranges::any_of(uses, choice)) return {};
  std::vector<double> point(parameters.size());
  const double constant = expression(point);
  std::vector<double> slopes;
  for (const std::size_t i : uses) {
    point[i] = 1;
    slopes.push_back(expression(point) - constant);
    point[i] = 0;
  }
  double sum = constant;
  double size = std::abs(constant);
  for (std::size_t k = 0; k < uses.size(); ++k) {
    point[uses[k]] = 10 * std::cos(static_cast<double>(k + 2));  // No point in particular.
    sum += slopes[k] * point[uses[k]];
    size += std::abs(slopes[k] * point[uses[k]]);
  }
  if (!(std::abs(expression(point) - sum) <= 1e-9 * size && std::isfinite(size))) return {};
  return slopes;
}

}  // namespace

std::set<std::size_t> with_sources(std::set<std::size_t> places,
                                   std::span<const Parameter> parameters) {
  for (std::vector<std::size_t> open(places.begin(), places.end()); !open.empty();) {
    const std::optional<Formula>& derived = parameters[open.back()].derived;
    open.pop_back();
    if (!derived) continue;
    for (const std::size_t source : derived->uses) {
      if (places.insert(source).second) open.push_back(source);
    }
  }
  return places;
}

Formula formula_of(const Expression& expression, std::span<const Parameter> parameters) {
  const std::vector<std::size_t>& uses = expression.uses();
  const auto continuous = [&](std::size_t i) {
    return parameters[i].searched() && !parameters[i].discrete();
  };
  if (std::ranges::any_of(with_sources({uses.begin(), uses.end()}, parameters), continuous))
    return {expression.text(), expression, uses};
  const auto value = [expression,
                      slopes = slopes_of(expression, parameters)](std::span<const double> point) {
    const double sum = expression(point);
    double size = std::abs(sum);
    for (std::size_t k = 0; k < slopes.size(); ++k)
      size += std::abs(slopes[k] * point[expression.uses()[k]]);
    return as_meant(sum, size);
  };
  return {expression.text(), value, uses};
}

}  // namespace hjmad
