#include "hjmad/method/adaptive/quadratic_prox.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical: the rounds of pivoting, and how many of them may change several indices.
constexpr int pivot_rounds = 30;
constexpr int block_rounds = 6;
// Derived from the precision of a double: what keeps equal limits apart, and what is taken for 0.
constexpr double ridge = 1e-10;
constexpr int refinement_passes = 3;
constexpr double slack_tolerance = 1e-9;
constexpr double least_damping = 1e-8;
constexpr double least_scale = 1e-6;
// Derived: so many halvings of log t find t within 4%.
constexpr int bisections = 9;
// Empirical: a step that breaks a limit by this share of the radius does not meet it.
constexpr double broken_share = 1e-3;
// Empirical: limits whose normals have a smaller cosine are the two sides of one band.
constexpr double opposite_cosine = -0.9999;

/// Minimises λᵀ(AᵀA)λ/2 − λᵀb over λ ≥ 0 by principal pivoting, starting from the active set in
/// `lambda`. It changes every wrong index at first, and then one at a time, which cannot cycle.
void solve_dual(const Matrix& a, const Vector& b, Vector& lambda) {
  Eigen::Array<bool, Eigen::Dynamic, 1> active = lambda.array() > 0;
  for (int round = 0; round < pivot_rounds; ++round) {
    Indices set;
    for (Index i = 0; i < b.size(); ++i) {
      if (active[i]) set.push_back(i);
    }
    lambda.setZero();
    if (!set.empty()) {
      const Matrix columns = columns_of(a, set);
      Matrix gram = inner_products(columns, columns);
      gram.diagonal() *= 1 + ridge;
      if (!factorise(gram)) return;
      // The ridge alone would leave the step a little short of its limits.
      Vector solved = Vector::Zero(columns.cols());
      for (int pass = 0; pass < refinement_passes; ++pass) {
        solved += solve_factorised(
            gram, entries_of(b, set) - inner_products(columns, product(columns, solved)));
      }
      Index next = 0;
      for (const Index i : set) lambda[i] = solved[next++];
    }
    const Vector broken = b - inner_products(a, product(a, lambda));
    Index changes = 0;
    for (Index i = 0; i < b.size() && (round < block_rounds || changes == 0); ++i) {
      if (active[i] ? lambda[i] >= 0 : broken[i] <= slack_tolerance) continue;
      active[i] = !active[i];
      ++changes;
    }
    if (changes == 0) break;
  }
  lambda = lambda.cwiseMax(0);
}

}  // namespace

double Limits::add(const Vector& gradient, double slack) {
  const double length = gradient.norm() + tiny;
  normals = side_by_side(normals, gradient / length);
  slacks = joined(slacks, Vector::Constant(1, slack / length));
  return length;
}

Vector Limits::rooms() const {
  const Matrix cosines = inner_products(normals, normals);
  Vector result(slacks.size());
  for (Index i = 0; i < slacks.size(); ++i) {
    const auto opposite = cosines.col(i).array() <= opposite_cosine;
    result[i] = std::max(0.0, slacks[i] + opposite.select(slacks, infinity).minCoeff());
  }
  return result;
}

void Limits::reconcile() {
  const Matrix cosines = inner_products(normals, normals);
  for (Index i = 0; i < slacks.size(); ++i) {
    for (Index j = 0; j < i; ++j) {
      if (cosines(i, j) > opposite_cosine || slacks[i] + slacks[j] >= 0) continue;
      normals.col(i) = -normals.col(j);
      slacks[j] = (slacks[j] - slacks[i]) / 2;
      slacks[i] = -slacks[j];
    }
  }
}

Step quadratic_prox(const Vector& gradient, const Matrix& hessian, const Limits& limits,
                    double radius) {
  // In the Hessian's eigenvectors, a change of t changes only a diagonal.
  const auto [values, vectors] = spectrum(hessian);
  const Vector slope = inner_products(vectors, gradient);
  const Matrix normals = inner_products(vectors, limits.normals);
  const Eigen::ArrayXd curvatures = values.array() + std::max(0.0, -values[0]);
  Vector multipliers = Vector::Zero(limits.slacks.size());

  const auto step_at = [&](double inverse_t) -> Vector {
    const Vector root = (curvatures + inverse_t).rsqrt();
    Vector pull = root.cwiseProduct(slope);
    if (multipliers.size() > 0) {
      const Matrix a = root.asDiagonal() * normals;
      solve_dual(a, -inner_products(a, pull) - limits.slacks, multipliers);
      pull += product(a, multipliers);
    }
    return -root.cwiseProduct(pull);
  };

  const double scale = slope.norm() / radius + least_scale * curvatures.maxCoeff() + tiny;
  double small = least_damping * scale;
  double large = 2 * scale;
  Vector s = step_at(small);
  if (s.norm() > radius) {
    for (int halving = 0; halving < bisections; ++halving) {
      const double middle = std::sqrt(small * large);
      (step_at(middle).norm() > radius ? small : large) = middle;
    }
    s = step_at(large);
  }
  s *= std::min(1.0, radius / (s.norm() + tiny));
  Step step{product(vectors, s), multipliers, Step::Termination::solved};
  if (((inner_products(normals, s) - limits.slacks).array() > broken_share * radius).any()) {
    step.termination = Step::Termination::infeasible;
  }
  if (!step.s.allFinite()) step.termination = Step::Termination::failed;
  return step;
}

}  // namespace hjmad::adaptive
