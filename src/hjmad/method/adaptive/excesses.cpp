#include "hjmad/method/adaptive/excesses.h"

#include <algorithm>

namespace hjmad::adaptive {
namespace {

// Empirical: a step stays inside each modelled constraint by this share of that model's error.
constexpr double constraint_margin = 0.4;
// Empirical: and by this share of the excess that it starts with, up to this share of the radius.
constexpr double overshoot = 0.3;
constexpr double most_overshoot = 0.02;
// Empirical: the most corrections, and the shares of the radius between which one is made.
constexpr int most_corrections = 3;
constexpr double least_correction = 1e-9;
constexpr double longest_correction = 0.3;

}  // namespace

Vector margins_from(const LocalModel& model, const Vector& start, double radius) {
  Limits sides{Matrix(start.size(), 0)};
  Vector margins(model.outputs() - 1);
  Vector lengths(margins.size());
  for (Index j = 0; j < margins.size(); ++j) {
    const Expansion excess = model.expand(j + 1, start, Expansion::Order::gradient, 0);
    lengths[j] = sides.add(excess.gradient, -excess.value);
    margins[j] = constraint_margin * model.error(j + 1);
    if (model.error(j + 1) > 0 && excess.value > 0)
      margins[j] += std::min(overshoot * excess.value, most_overshoot * radius * lengths[j]);
  }
  return margins.cwiseMin(sides.rooms().cwiseProduct(lengths) / 2);
}

Vector within_margins(const LocalModel& model, const Region& region, const Vector& margins,
                      Vector x, double radius) {
  if (margins.size() == 0) return x;
  const Gaussian& frame = model.frame();
  const Index n = x.size();
  const double reach = longest_correction * radius;
  Vector best = x;
  double least_broken = infinity;
  for (int corrections = 0;; ++corrections) {
    const Vector z = frame.whiten(x);
    Limits limits{Matrix(n, 0)};
    region.limit(limits, x, radius);
    for (Index j = 0; j < margins.size(); ++j) {
      const Expansion excess = model.expand(j + 1, z, Expansion::Order::gradient, 0);
      limits.add(excess.gradient, -excess.value - margins[j]);
    }
    limits.reconcile();
    const double broken = -limits.slacks.minCoeff();
    if (!(broken < least_broken)) return best;
    best = x;
    least_broken = broken;
    if (corrections == most_corrections || broken <= least_correction * radius || broken > reach)
      return best;
    const Step step = quadratic_prox(Vector::Zero(n), Matrix::Identity(n, n), limits, reach);
    if (step.termination != Step::Termination::solved) return best;
    x = region.clip(frame.colour(z + step.s));
  }
}

}  // namespace hjmad::adaptive
