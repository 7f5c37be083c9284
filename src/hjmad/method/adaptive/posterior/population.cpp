#include "hjmad/method/adaptive/posterior/population.h"

#include <algorithm>

namespace hjmad::adaptive {
namespace {

/// Above the least. Were the density Gaussian, fewer than 1 in 10⁴ draws would exceed it.
double plausible_deviance(Index dimension) { return 16 + 2 * real(dimension); }

}  // namespace

Matrix regressed_slopes(const Simulations& simulations, const Evaluated& best) {
  const Index n = best.x.size();
  const Samples near = simulations.samples().successes().nearest(best.x, 40 + 12 * n);
  const Matrix steps = near.x.colwise() - best.x;
  const Matrix table = simulations.residuals(near.ids);
  const Vector levels = simulations.deviance().levels(table.col(0));
  const Matrix changes = levels.cwiseInverse().asDiagonal() * (table.colwise() - table.col(0));
  // Curvature spoils a change as the square of the step, and rounding spoils all alike. Empirical:
  // they are level at a step of a hundredth of the box.
  const Eigen::ArrayXd squares = steps.colwise().squaredNorm();
  const Vector weights = (squares + 1e-4).square().inverse();
  Matrix normal = scatter(steps, weights);
  normal.diagonal().array() += 1e-12 * normal.trace() + tiny;
  if (!factorise(normal)) return Matrix::Zero(1, n);
  return solve_factorised(normal, product(steps * weights.asDiagonal(), changes.transpose()))
      .transpose();
}

Matrix population_about(const Target& target, const Vector& centre, const Matrix& slopes,
                        Index count, Random& random) {
  const Index n = centre.size();
  // Empirical: a parameter that the data leave free begins within a tenth of the box.
  const auto [values, vectors] = spectrum(inner_products(slopes, slopes));
  const Vector widths = (values.cwiseMax(0).array() + 100).rsqrt();
  Matrix offsets = product(vectors * widths.asDiagonal(), normal_matrix(n, count, random));
  for (auto offset : offsets.colwise()) {
    // Mirrored at the bounds, since the centre may lie on many of them.
    const Vector x = centre + offset;
    const Vector inside = x.cwiseMax(target.lower).cwiseMin(target.upper);
    offset = (2 * inside - x).cwiseMax(target.lower).cwiseMin(target.upper) - centre;
  }
  const double floor = target(centre)[0];
  Indices open = indices_from(0, count);
  for (int halving = 0; halving < 40 && !open.empty(); ++halving) {
    const Vector found = target(columns_of(offsets, open).colwise() + centre);
    Indices left;
    for (Index k = 0; k < found.size(); ++k) {
      if (found[k] < floor + plausible_deviance(n)) continue;
      // A constraint may pass right through the centre.
      offsets.col(open[k]) *= std::isinf(found[k]) && halving % 2 == 0 ? -1 : 0.5;
      left.push_back(open[k]);
    }
    open = left;
  }
  Matrix points = offsets.colwise() + centre;
  const Indices good = where(target(points).array() < floor + plausible_deviance(n));
  for (const Index j : open) {
    points.col(j) =
        good.empty() ? centre : points.col(good[any_below(std::ssize(good), random)]).eval();
  }
  return points;
}

bool replace_lost(const Target& target, double floor, Matrix& points, Random& random) {
  if (points.cols() == 0) return false;
  const Vector values = target(points);
  const double limit = floor + plausible_deviance(points.rows());
  const Indices good = where(values.array() < limit);
  // Copies of fewer would not span the space.
  if (std::ssize(good) < std::max(points.cols() / 8, 2 * points.rows())) return false;
  for (const Index j : where(values.array() >= limit))
    points.col(j) = points.col(good[any_below(std::ssize(good), random)]);
  return true;
}

}  // namespace hjmad::adaptive
