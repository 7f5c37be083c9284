#include "hjmad/method/elimination.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad {
namespace {

// Derived from the precision of a double: the step of a finite difference, in units of an axis, and
// the share of the steepest slope that may be its error.
constexpr double slope_step = 1e-6;
constexpr double slope_error = 1e-5;

/// The gradients of the equalities, a row each, per unit of the real parameters that are not at a
/// bound.
struct EqualitySlopes {
  EqualitySlopes(const Space& space, const Point& x) : units(x.size()) {
    std::vector<const Formula*> formulas;
    for (const KnownConstraint& c : space.constraints()) {
      if (c.bounds.equality()) formulas.push_back(&c.formula);
    }
    rows.assign(formulas.size(), std::vector<double>(x.size()));
    for (std::size_t a = 0; a < space.dimension() && !rows.empty(); ++a) {
      const Axis& axis = space.axes()[a];
      if (axis.kind != Kind::real) continue;
      const std::size_t i = axis.parameter;
      const double at = space.coordinate_at(a, x[i]);
      const double step = slope_step * axis.unit;
      if (at - step <= axis.lower || at + step >= axis.upper) continue;
      Point below = x;
      Point above = x;
      below[i] = space.value_at(a, at - step);
      above[i] = space.value_at(a, at + step);
      units[i] = above[i] - below[i];
      space.derive(below);
      space.derive(above);
      for (std::size_t j = 0; j < rows.size(); ++j) {
        const double change = formulas[j]->value(above) - formulas[j]->value(below);
        if (std::isfinite(change)) rows[j][i] = change;
      }
    }
  }

  std::vector<std::vector<double>> rows;
  std::vector<double> units;
};

}  // namespace

// Gauss and Jordan's elimination, with the steepest parameter of each row as its pivot.
Elimination::Elimination(const Space& space, const Point& x) : reduced_(space) {
  auto [rows, units] = EqualitySlopes(space, x);
  const auto size = [](double slope) { return std::abs(slope); };
  std::vector<double> steepest;
  steepest.reserve(rows.size());
  for (const auto& row : rows) steepest.push_back(size(std::ranges::max(row, {}, size)));
  std::vector<std::pair<std::size_t, std::size_t>> pivots;
  for (std::size_t j = 0; j < rows.size() && pivots.size() + 1 < space.dimension(); ++j) {
    const auto i =
        static_cast<std::size_t>(std::ranges::max_element(rows[j], {}, size) - rows[j].begin());
    if (size(rows[j][i]) <= slope_error * steepest[j]) continue;
    pivots.emplace_back(j, i);
    for (std::size_t other = 0; other < rows.size(); ++other) {
      const double factor = other == j ? 0 : rows[other][i] / rows[j][i];
      for (std::size_t k = 0; k < x.size(); ++k) rows[other][k] -= factor * rows[j][k];
    }
  }
  if (pivots.empty()) return;

  std::vector<Parameter> parameters = space.parameters();
  for (const auto& [j, i] : pivots) {
    parameters[i].fixed = x[i];
    Follower& follower = followers_.emplace_back(Follower{i, std::vector<double>(x.size())});
    for (std::size_t k = 0; k < x.size(); ++k) {
      const double slope = -rows[j][k] / rows[j][i];
      if (k != i && size(slope) > slope_error) follower.slopes[k] = slope * units[i] / units[k];
    }
  }
  reduced_ = Space(std::move(parameters));
}

Uncertainty Elimination::extended(Uncertainty found) const {
  using Finding = Uncertainty::Finding;
  auto& findings = found.findings;
  auto& covariance = found.covariance;
  for (const auto& [i, slopes] : followers_) {
    std::vector<std::size_t> leaders;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      if (slopes[k] == 0 || findings[k] == Finding::at_bound) continue;
      leaders.push_back(k);
      // The worst of the leaders' findings counts.
      const bool doubt = findings[i] == Finding::undetermined || findings[i] == Finding::unexplored;
      if (!doubt || findings[k] == Finding::undetermined) findings[i] = findings[k];
    }
    if (findings[i] != Finding::determined) continue;
    covariance[i][i] = 0;
    for (std::size_t other = 0; other < findings.size(); ++other) {
      if (other == i || findings[other] != Finding::determined) continue;
      double sum = 0;
      for (const std::size_t k : leaders) sum += slopes[k] * covariance[k][other];
      covariance[i][other] = covariance[other][i] = sum;
      covariance[i][i] += slopes[other] * sum;
    }
    found.errors[i] = std::sqrt(std::max(covariance[i][i], 0.0));
  }
  return found;
}

}  // namespace hjmad
