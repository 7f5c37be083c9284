#include "hjmad/method/adaptive/quadratic_prox.h"

#include <algorithm>
#include <cmath>

#include "hjmad/method/adaptive/samples.h"

namespace hjmad::adaptive {
namespace {

/// Minimises λᵀ(AᵀA)λ/2 − λᵀb over λ ≥ 0 by principal pivoting, starting from the active set in
/// `lambda`. It changes every wrong index at first, and then one at a time, which cannot cycle.
void solve_dual(const Matrix& a, const Vector& b, Vector& lambda) {
  Eigen::Array<bool, Eigen::Dynamic, 1> active = lambda.array() > 0;
  for (int round = 0; round < 30; ++round) {
    Indices set;
    for (Index i = 0; i < b.size(); ++i) {
      if (active[i]) set.push_back(i);
    }
    lambda.setZero();
    if (!set.empty()) {
      const Matrix columns = columns_of(a, set);
      Matrix gram = inner_products(columns, columns);
      gram.diagonal() *= 1 + 1e-10;
      if (!factorise(gram)) return;
      const Vector solved = solve_factorised(gram, columns_of(b.transpose(), set).transpose());
      Index next = 0;
      for (const Index i : set) lambda[i] = solved[next++];
    }
    const Vector broken = b - inner_products(a, product(a, lambda));
    Index changes = 0;
    for (Index i = 0; i < b.size() && (round < 6 || changes == 0); ++i) {
      if (active[i] ? lambda[i] >= 0 : broken[i] <= 1e-9) continue;
      active[i] = !active[i];
      ++changes;
    }
    if (changes == 0) break;
  }
  lambda = lambda.cwiseMax(0);
}

}  // namespace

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

  const double scale = slope.norm() / radius + 1e-6 * curvatures.maxCoeff() + 1e-100;
  double small = 1e-8 * scale;
  double large = 2 * scale;
  Vector s = step_at(small);
  if (s.norm() > radius) {
    for (int halving = 0; halving < 9; ++halving) {
      const double middle = std::sqrt(small * large);
      (step_at(middle).norm() > radius ? small : large) = middle;
    }
    s = step_at(large);
  }
  return {product(vectors, s) * std::min(1.0, radius / (s.norm() + 1e-300)), multipliers};
}

}  // namespace hjmad::adaptive
