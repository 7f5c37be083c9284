// Sequential quadratic programming on the model (Nocedal and Wright, algorithm 18.1).

#include "hjmad/method/adaptive/step/prox.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

using Status = QuadraticStep::Status;

// The numbers here are empirical.

Matrix slopes_of(const Matrix& columns) { return columns.bottomRows(columns.rows() - 1); }

/// The problem of one prox. Points are whitened.
class Prox {
 public:
  Prox(const Surrogate& model, double radius) : model_(model), radius_(radius) {}

  std::optional<Vector> solve(const Region& region, const Vector& from, double caution) {
    const Gaussian& frame = model_.frame();
    start_ = frame.whiten(from);
    Limits limits{Matrix(from.size(), 0)};
    region.limit(limits, from, radius_);
    Linearisation at = model_.linearise(start_);
    set_margins(at, caution);

    // The watchdog technique (algorithm 15.2): a step along a curved valley or constraint looks
    // worse until the next corrects it. So two are taken on trust before a line search from x.
    const int steps = most_steps(at);
    Vector x = from;
    std::vector<Vector> trusted;
    for (int k = 0; k < steps; ++k) {
      const Vector z = frame.whiten(trusted.empty() ? x : trusted.back());
      if (k > 0) at = model_.linearise(z);
      const QuadraticStep step = newton_step(at, limits, z);
      if (step.status == Status::failed) return k == 0 ? std::nullopt : std::optional(x);
      Vector next = region.clip(frame.colour(start_ + step.s));
      const double before = step.status == Status::solved ? merit(x) : infinity;
      if (!(merit(next) <= before)) {
        trusted.push_back(next);
        if (k + 1 < steps && trusted.size() <= 2) continue;
        next = x;
        for (int tries = 1; tries <= 6 && next == x; ++tries) {
          const Vector nearer = x + (trusted.front() - x) / std::pow(3, tries);
          if (merit(nearer) <= before) next = nearer;
        }
      }
      trusted.clear();
      const Vector reached = frame.whiten(next);
      const bool arrived = (reached - frame.whiten(x)).norm() <= 1e-4 * (reached - start_).norm();
      x = next;
      if (arrived) break;
    }
    return corrected(region, x);
  }

  /// The gradient and the Hessian that a step from the frame's centre meets.
  std::pair<Vector, Matrix> lagrangian() {
    start_ = Vector::Zero(model_.frame().dimension());
    const Linearisation at = model_.linearise(start_);
    Vector gradient = at.smooth.tail(start_.size());
    if (at.excesses.cols() + at.pieces.cols() > 0) {
      set_margins(at, 1);
      if (newton_step(at, {Matrix(start_.size(), 0)}, start_).status == Status::failed)
        return {gradient, model_.hessian(start_, {})};
      if (at.pieces.cols() > 0) {
        gradient =
            product(slopes_of(at.pieces).cwiseAbs(), multipliers_.pieces) + gradient.cwiseAbs();
      }
    }
    return {gradient, model_.hessian(start_, multipliers_)};
  }

 private:
  /// A quadratic needs one. Each takes n³ in time.
  int most_steps(const Linearisation& at) const {
    const bool many = start_.size() > 30;
    if (model_.plain() && at.excesses.cols() == 0) return many ? 1 : 2;
    return many && at.excesses.cols() == 0 ? 3 : 7;
  }

  /// A step stays inside each modelled constraint by a share of that model's error. From just
  /// outside one, it aims about as far inside, or it would only ever come nearer. In a narrow band
  /// it aims no farther than the middle, and so exactly at an equality.
  void set_margins(const Linearisation& at, double caution) {
    if (at.excesses.cols() == 0) return;
    const Eigen::ArrayXd values = at.excesses.row(0);
    const Eigen::ArrayXd errors = model_.errors(start_);
    Limits sides{Matrix(start_.size(), 0)};
    const Eigen::ArrayXd lengths = sides.add(slopes_of(at.excesses), -values);
    const Eigen::ArrayXd overshoots =
        (0.3 * values.max(0)).min(0.02 * radius_ * lengths) + 1e-8 * radius_ * lengths;
    margins_ = (0.4 * caution * errors + (errors > 0).select(overshoots, 0))
                   .min(sides.rooms().array() * lengths / 2);
  }

  /// With the margins. Those are lost if another branch of a formula has become active.
  Vector excesses(const Linearisation& at) const {
    const Vector values = at.excesses.row(0);
    return values.size() == margins_.size() ? Vector(values + margins_) : values;
  }

  /// One quadratic subproblem at z, for a step from the start. Updates the multipliers.
  QuadraticStep newton_step(const Linearisation& at, const Limits& limits, const Vector& z) {
    const Vector done = z - start_;
    QuadraticProgram program{.gradient = at.smooth.tail(z.size()),
                             .hessian = model_.hessian(z, multipliers_),
                             .limits = limits,
                             .firm = limits.slacks.size(),
                             .pieces = at.pieces,
                             .first_piece = at.first_piece};
    if (!program.hessian.allFinite()) program.hessian.setZero();
    double steepness = program.gradient.norm();
    program.gradient -= product(program.hessian, done);
    if (at.pieces.cols() > 0) {
      program.pieces.row(0) -= inner_products(slopes_of(at.pieces), done).transpose();
      steepness += slopes_of(at.pieces).colwise().norm().maxCoeff();
    }
    const Matrix slopes = slopes_of(at.excesses);
    const Vector lengths = program.limits.add(slopes, inner_products(slopes, done) - excesses(at));
    program.limits.reconcile();
    // A limit that is broken by more than 3 radii should not silence the others.
    program.limits.slacks = program.limits.slacks.cwiseMax(-3 * radius_);

    QuadraticStep step = quadratic_prox(program, radius_);
    if (step.status == Status::failed) return step;
    // Limits that contradict each other have vast multipliers, which say nothing of curvature.
    multipliers_ = {
        step.piece_weights,
        step.multipliers.tail(lengths.size()).cwiseMin(100 * steepness).cwiseQuotient(lengths)};
    return step;
  }

  /// An exact penalty function (section 17.2), with twice the multipliers as its weights.
  double merit(const Vector& x) const {
    const Linearisation at = model_.linearise(model_.frame().whiten(x), false);
    const Vector broken = excesses(at).cwiseMax(0);
    const Vector& weights = multipliers_.excesses;
    if (weights.size() == broken.size()) return at.smooth[0] + 2 * weights.dot(broken);
    return at.smooth[0] + 2 * weights.sum() * broken.maxCoeff();
  }

  /// Moves x back within the margins, if it has only just left them. A step along a curved
  /// constraint does, and would be judged by that alone. This is the second-order correction
  /// (section 15.6).
  Vector corrected(const Region& region, Vector x) const {
    const Index n = x.size();
    const double reach = 0.3 * radius_;
    Vector best = x;
    double least_broken = infinity;
    for (int corrections = 0; margins_.size() > 0; ++corrections) {
      const Vector z = model_.frame().whiten(x);
      const Linearisation at = model_.linearise(z);
      QuadraticProgram shortest{Vector::Zero(n), Matrix::Identity(n, n), {Matrix(n, 0)}};
      region.limit(shortest.limits, x, radius_);
      shortest.firm = shortest.limits.slacks.size();
      shortest.limits.add(slopes_of(at.excesses), -excesses(at));
      shortest.limits.reconcile();
      const double broken = -shortest.limits.slacks.minCoeff();
      if (!(broken < least_broken)) break;
      best = x;
      least_broken = broken;
      if (corrections == 3 || broken <= 1e-9 * radius_ || broken > reach) break;
      const QuadraticStep step = quadratic_prox(shortest, reach);
      if (step.status != Status::solved) break;
      x = region.clip(model_.frame().colour(z + step.s));
    }
    return best;
  }

  const Surrogate& model_;
  double radius_;
  Vector start_;
  Vector margins_;
  Multipliers multipliers_;
};

}  // namespace

std::optional<Vector> model_prox(const Surrogate& model, const Region& region, const Vector& from,
                                 double radius, double caution) {
  const std::optional<Vector> relaxed = Prox(model, radius).solve(region, from, caution);
  if (!relaxed) return std::nullopt;
  // The continuous coordinates make up for the rounding of the others.
  Vector rounded = region.snap(*relaxed);
  const std::optional<Region> part = region.at_levels_of(rounded);
  if (!part) return rounded;
  const std::optional<Vector> adjusted = Prox(model, radius).solve(*part, rounded, caution);
  return adjusted ? std::optional(region.snap(*adjusted)) : adjusted;
}

Matrix metric_from_model(const Surrogate& model, double rate) {
  const Index n = model.frame().dimension();
  const auto [gradient, hessian] = Prox(model, normal_length(n)).lagrangian();
  if (!gradient.allFinite() || !hessian.allFinite()) return Matrix::Identity(n, n);
  return metric_from_curvature(gradient, hessian, rate);
}

}  // namespace hjmad::adaptive
