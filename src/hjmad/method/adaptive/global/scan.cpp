#include "hjmad/method/adaptive/global/scan.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical: the points along each axis, and the most of all.
constexpr Index points_per_axis = 5;
constexpr Index most_scan_points = 100;
// Empirical: the minimum's Jacobian comes from samples within about this share of the box.
constexpr double jacobian_radius = 1e-3;
// Empirical: a change is taken to leave the Jacobian's span by at least this share of its square.
constexpr double least_novelty = 0.01;
// Empirical: of two samples that explain as much, the cheaper is better, by this power.
constexpr double cost_power = 0.5;
// Derived from the precision of a double: keeps the Jacobian's Gram matrix positive definite.
constexpr double gram_ridge = 1e-10;

}  // namespace

Matrix scan_points(const Box& box, const Vector& x, Random& random) {
  const Index n = x.size();
  const auto [from, to] = box.window(x);
  const Index each = std::clamp<Index>(most_scan_points / n, 1, points_per_axis);
  Matrix points = x.replicate(1, n * each);
  for (Index j = 0; j < points.cols(); ++j) {
    const Index i = j % n;
    const Index stratum = j / n;
    points(i, j) = std::lerp(from[i], to[i], (real(stratum) + random.uniform()) / real(each));
  }
  return box.snap_each(points);
}

Evaluated most_promising(const Samples& scan, const Evaluated& minimum, const Setting& setting,
                         Neighbourhood& neighbourhood) {
  if (!setting.composite() || K("promise", 1) == 0) return scan.best();
  const Index n = minimum.x.size();
  const Gaussian frame = Gaussian::with_deviations(minimum.x, Vector::Constant(n, jacobian_radius));
  neighbourhood.focus(frame);
  const Samples near = neighbourhood.samples_for(Role::output, frame);
  const Samples found = scan.successes();
  const auto known = [&](double id) { return setting.outputs->has(round_up(id)); };
  if (near.size() == 0 || found.size() == 0 || !std::ranges::all_of(found.ids, known))
    return scan.best();

  const OutputTable table = setting.outputs->table(joined(near.ids, found.ids));
  const auto model = OutputModel::fit(
      {Role::output, frame.whiten(near.x), {table.base, table.differences.leftCols(near.size())}},
      {});
  if (!model) return scan.best();
  const Matrix jacobian = model->slopes(Vector::Zero(n)).transpose();
  Matrix factor = inner_products(jacobian, jacobian);
  factor.diagonal().array() += gram_ridge * factor.trace() + tiny;
  if (!factorise(factor)) return scan.best();

  const Matrix changes = table.differences.rightCols(found.size());
  const Matrix novel =
      changes - product(jacobian, solve_factorised(factor, inner_products(jacobian, changes)));
  const Eigen::ArrayXd squares =
      novel.colwise().squaredNorm() + least_novelty * changes.colwise().squaredNorm();
  const Eigen::ArrayXd explained =
      inner_products(novel, table.base).array().square() / (squares + tiny);
  const Eigen::ArrayXd costs = found.results.row(0).array().abs() + tiny;
  return found.at(ascending(-explained / costs.pow(cost_power)).front());
}

}  // namespace hjmad::adaptive
