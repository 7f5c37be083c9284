#include "hjmad/method/adaptive/model_prox.h"

#include <algorithm>

#include "hjmad/method/adaptive/quadratic_prox.h"

namespace hjmad::adaptive {
namespace {

// A step stays inside each modelled constraint by this share of that model's error.
constexpr double margin = 0.4;

class ProxSearch {
 public:
  ProxSearch(const Model& model, const Merit& merit, const std::optional<Frontier>& frontier,
             const Vector& from, double radius)
      : model_(model),
        merit_(merit),
        frontier_(frontier),
        start_(model.frame().whiten(from)),
        radius_(radius),
        multipliers_(Vector::Zero(model.outputs() - 1)) {}

  Vector descend(Vector x, const Vector& lower, const Vector& upper) {
    const bool constrained = multipliers_.size() > 0;
    const int rounds = (x.size() > 30 ? 1 : 2) + (constrained ? 2 : 0);
    double merit = merit_(model_.predict(x))[0];
    for (int round = 0; round < rounds; ++round) {
      Vector next = newton_point(x, lower, upper).cwiseMax(lower).cwiseMin(upper);
      if (!next.allFinite()) break;
      // A step along a curved constraint looks worse until the next one corrects it.
      for (int halving = 0; !constrained; ++halving) {
        const double reached = merit_(model_.predict(next))[0];
        if (reached <= merit) {
          merit = reached;
          break;
        }
        if (halving == 3) return x;
        next = x + (next - x) / 3;
      }
      const bool arrived = model_.frame().whiten(next - x + model_.frame().x).norm() <
                           0.01 * (model_.frame().whiten(next) - start_).norm();
      x = next;
      if (arrived) break;
    }
    return x;
  }

 private:
  Vector newton_point(const Vector& x, const Vector& lower, const Vector& upper) {
    const Gaussian& frame = model_.frame();
    const Vector z = frame.whiten(x);
    const Vector travelled = z - start_;
    Expansion cost = model_.expand(0, z, true);

    const Index excesses = multipliers_.size();
    const Index most = excesses + 1 + 2 * x.size();
    Limits limits{Matrix(x.size(), most), Vector(most)};
    Vector lengths(excesses);
    Index count = 0;
    const auto limit = [&](const Vector& normal, double slack) {
      const double length = normal.norm() + 1e-100;
      limits.normals.col(count) = normal / length;
      limits.slacks[count++] = std::max(slack / length, -3 * radius_);
      return length;
    };
    for (Index j = 0; j < excesses; ++j) {
      const Expansion excess = model_.expand(j + 1, z, multipliers_[j] > 0);
      if (multipliers_[j] > 0) cost.hessian += multipliers_[j] * excess.hessian;
      lengths[j] = limit(excess.gradient, excess.gradient.dot(travelled) - excess.value -
                                              margin * model_.error(j + 1));
    }
    if (frontier_) {
      // The nearest successes lie at −1 on this scale, and the nearest failures at 1.
      limit(frontier_->normal, frontier_->offset - 0.3 - frontier_->normal.dot(start_));
    }
    const Vector origin = frame.colour(start_);
    for (Index i = 0; i < x.size(); ++i) {
      const Vector normal = frame.sigma * frame.factor.row(i);
      const double reach = radius_ * normal.norm();
      if (upper[i] - origin[i] < reach) limit(normal, upper[i] - origin[i]);
      if (origin[i] - lower[i] < reach) limit(-normal, origin[i] - lower[i]);
    }
    limits = {limits.normals.leftCols(count), limits.slacks.head(count)};

    const Step step = quadratic_prox(cost.gradient - product(cost.hessian, travelled), cost.hessian,
                                     limits, radius_);
    // Limits that contradict each other have huge multipliers, which say nothing of curvature.
    const double largest = 100 * cost.gradient.norm();
    multipliers_ = step.multipliers.head(excesses).cwiseMin(largest).cwiseQuotient(lengths);
    const Vector next = frame.colour(start_ + step.s);
    // A bound that holds the step back is met exactly.
    const Eigen::ArrayXd near = 1e-6 * frame.deviations();
    return ((next - lower).array() < near)
        .select(lower, ((upper - next).array() < near).select(upper, next));
  }

  const Model& model_;
  const Merit& merit_;
  const std::optional<Frontier>& frontier_;
  Vector start_;
  double radius_;
  Vector multipliers_;
};

}  // namespace

Expansion expand_lagrangian(const Model& model) {
  const Index n = model.frame().dimension();
  Expansion sum = model.expand(0, Vector::Zero(n), true);
  const Index excesses = model.outputs() - 1;
  if (excesses == 0) return sum;

  const double radius = normal_length(n);
  Limits limits{Matrix(n, excesses), Vector(excesses)};
  Vector lengths(excesses);
  for (Index j = 0; j < excesses; ++j) {
    const Expansion excess = model.expand(j + 1, Vector::Zero(n), false);
    lengths[j] = excess.gradient.norm() + 1e-100;
    limits.normals.col(j) = excess.gradient / lengths[j];
    limits.slacks[j] = std::max(-excess.value / lengths[j], 0.0);
  }
  const Vector multipliers = quadratic_prox(sum.gradient, sum.hessian, limits, radius).multipliers;
  for (Index j = 0; j < excesses; ++j) {
    const double weight = std::min(multipliers[j], 100 * sum.gradient.norm()) / lengths[j];
    if (weight > 0) sum.hessian += weight * model.expand(j + 1, Vector::Zero(n), true).hessian;
  }
  return sum;
}

Vector model_prox(const Model& model, const Box& box, const Merit& merit,
                  const std::optional<Frontier>& frontier, const Vector& from, double radius) {
  ProxSearch search(model, merit, frontier, from, radius);
  const Vector relaxed = search.descend(from, box.lower(), box.upper());
  if (!box.has_levels() || box.steps().minCoeff() > 0) return box.snap(relaxed);
  // The continuous coordinates make up for the rounding of the others.
  const Vector rounded = box.snap(relaxed);
  const auto discrete = box.steps().array() > 0;
  return ProxSearch(model, merit, frontier, rounded, radius)
      .descend(rounded, discrete.select(rounded, box.lower()),
               discrete.select(rounded, box.upper()));
}

}  // namespace hjmad::adaptive
