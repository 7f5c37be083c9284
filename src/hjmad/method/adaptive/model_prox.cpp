// Sequential quadratic programming on the model (Nocedal and Wright, algorithm 18.1).

#include "hjmad/method/adaptive/model_prox.h"

#include <algorithm>

#include "hjmad/method/adaptive/excesses.h"
#include "hjmad/method/adaptive/known_constraints.h"

namespace hjmad::adaptive {
namespace {

using Order = Expansion::Order;

// Empirical: a limit that is broken by more radii than this is taken to be broken by that many.
constexpr double most_broken = 3;
// Empirical: limits that contradict each other have multipliers of more gradients than this, which
// say nothing of curvature.
constexpr double largest_multiplier = 100;
// Empirical: the further Newton steps under constraints, those taken on trust, and the line
// search's tries and factor.
constexpr std::size_t constrained_steps = 5;
constexpr std::size_t trusted_steps = 2;
constexpr int backtracks = 6;
constexpr double backtracking = 3;
// Empirical: the search ends after a step of this share of the way so far.
constexpr double arrival = 1e-4;

/// One quadratic subproblem at the whitened point z, for a step from `start`. Updates the
/// multipliers of the excesses, whose curvature it uses.
Step newton_step(const LocalModel& model, const Expansion& cost, const Limits& region_limits,
                 const Vector& z, const Vector& start, double radius, const Vector& margins,
                 Vector& multipliers) {
  Limits limits = region_limits;
  Matrix hessian = cost.hessian;
  Vector lengths(multipliers.size());
  for (Index j = 0; j < multipliers.size(); ++j) {
    const bool active = multipliers[j] > 0;
    const Expansion excess = model.expand(j + 1, z, active ? Order::hessian : Order::gradient, 0);
    if (active) hessian += multipliers[j] * excess.hessian;
    lengths[j] =
        limits.add(excess.gradient, excess.gradient.dot(z - start) - excess.value - margins[j]);
  }
  limits.reconcile();
  limits.slacks = limits.slacks.cwiseMax(-most_broken * radius);
  Step step = quadratic_prox(cost.gradient - product(hessian, z - start), hessian, limits, radius);
  multipliers = step.multipliers.tail(lengths.size())
                    .cwiseMin(largest_multiplier * cost.gradient.norm())
                    .cwiseQuotient(lengths);
  return step;
}

/// An exact penalty function (section 17.2), with twice the multipliers as its weights.
double penalised(const LocalModel& model, const Vector& z, const Vector& margins,
                 const Vector& multipliers, double smoothing) {
  double sum = model.expand(0, z, Order::value, smoothing).value;
  for (Index j = 0; j < multipliers.size(); ++j) {
    if (multipliers[j] > 0)
      sum += 2 * multipliers[j] *
             std::max(model.expand(j + 1, z, Order::value, 0).value + margins[j], 0.0);
  }
  return sum;
}

std::optional<Vector> relaxed_prox(const LocalModel& model, const Region& region,
                                   const Vector& from, double radius) {
  const Gaussian& frame = model.frame();
  const Vector start = frame.whiten(from);
  Limits limits{Matrix(from.size(), 0)};
  region.limit(limits, from, radius);
  Vector multipliers = Vector::Zero(model.outputs() - 1);
  const Vector margins = margins_from(model, start, radius);
  std::vector<double> schedule = model.newton_steps(radius);
  const double sharpest = schedule.back();
  if (multipliers.size() > 0) schedule.resize(schedule.size() + constrained_steps, sharpest);

  // The watchdog technique (algorithm 15.2): a step along a curved valley or constraint looks worse
  // until the next corrects it. So a few are taken on trust before the line search from x.
  Vector x = from;
  std::vector<Vector> trusted;
  for (std::size_t k = 0; k < schedule.size(); ++k) {
    const double smoothing = schedule[k];
    const Vector z = frame.whiten(trusted.empty() ? x : trusted.back());
    const Step step = newton_step(model, model.expand(0, z, Order::hessian, smoothing), limits, z,
                                  start, radius, margins, multipliers);
    if (step.termination == Step::Termination::failed) return std::nullopt;
    Vector next = region.clip(frame.colour(start + step.s));

    const auto height = [&](const Vector& y) {
      return penalised(model, frame.whiten(y), margins, multipliers, smoothing);
    };
    const double before = step.termination == Step::Termination::solved ? height(x) : infinity;
    if (!(height(next) <= before)) {
      trusted.push_back(next);
      if (smoothing == sharpest && k + 1 < schedule.size() && trusted.size() <= trusted_steps)
        continue;
      next = x;
      for (int tries = 1; tries <= backtracks && next == x; ++tries) {
        const Vector nearer = x + (trusted.front() - x) / std::pow(backtracking, tries);
        if (height(nearer) <= before) next = nearer;
      }
    }
    trusted.clear();
    const Vector reached = frame.whiten(next);
    const bool arrived = (reached - frame.whiten(x)).norm() <= arrival * (reached - start).norm();
    x = next;
    if (arrived && smoothing == sharpest) break;
  }
  return within_margins(model, region, margins, x, radius);
}

}  // namespace

std::optional<Vector> model_prox(const LocalModel& simulated, const Region& region,
                                 const Vector& from, double radius) {
  const WithKnownConstraints model(simulated, region.box());
  const std::optional<Vector> relaxed = relaxed_prox(model, region, from, radius);
  if (!relaxed) return std::nullopt;
  // The continuous coordinates make up for the rounding of the others.
  Vector rounded = region.snap(*relaxed);
  const std::optional<Region> part = region.at_levels_of(rounded);
  if (!part) return rounded;
  const std::optional<Vector> adjusted = relaxed_prox(model, *part, rounded, radius);
  return adjusted ? std::optional(region.snap(*adjusted)) : adjusted;
}

Expansion expand_lagrangian(const LocalModel& simulated, const Box& box) {
  const WithKnownConstraints model(simulated, box);
  const Index n = model.frame().dimension();
  const Vector centre = Vector::Zero(n);
  Expansion sum = model.expand(0, centre, Order::hessian, model.newton_steps(1).front());
  Vector multipliers = Vector::Zero(model.outputs() - 1);
  if (multipliers.size() == 0) return sum;
  newton_step(model, sum, {Matrix(n, 0)}, centre, centre, normal_length(n),
              margins_from(model, centre, 0), multipliers);
  for (Index j = 0; j < multipliers.size(); ++j) {
    if (!(multipliers[j] > 0)) continue;
    sum.hessian += multipliers[j] * model.expand(j + 1, centre, Order::hessian, 0).hessian;
  }
  return sum;
}

}  // namespace hjmad::adaptive
