#include "hjmad/method/errors/tangent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/model/known_slopes.h"

namespace hjmad::adaptive {
namespace {

// Derived from the precision of a difference: a smaller share of a formula's steepest slope may be
// its error.
constexpr double slope_error = 1e-8;

/// The value of each known equality, or the excess over each bound of the other known constraints.
Jet known_jet(const Box& box, const Vector& x, bool equalities) {
  const auto at = [&](const Point& point) -> Vector {
    std::vector<double> values;
    for (const auto& [bounds, formula, unit] : box.space().constraints()) {
      if (bounds.equality() != equalities) continue;
      const double value = formula.value(point);
      if (std::isfinite(bounds.upper)) values.push_back(value - bounds.upper);
      if (std::isfinite(bounds.lower) && !equalities) values.push_back(bounds.lower - value);
    }
    return Vector::Map(values.data(), std::ssize(values));
  };
  Jet jet = KnownValues{box, at}.jet(x, !box.space().constraints().empty());
  jet.slopes = (box.steps().array() == 0).cast<double>().matrix().asDiagonal() * jet.slopes;
  return jet;
}

}  // namespace

// Gauss and Jordan's elimination. The pivot is the coordinate that can change the formula most
// before it meets a bound.
Tangent::Tangent(const Box& box, Vector point) : centre(std::move(point)) {
  const Index d = box.dimension();
  const Vector below = centre - box.lower();
  const Vector above = box.upper() - centre;
  const Eigen::ArrayXd freedom = below.cwiseMin(above).array().min(1) + tiny;
  Matrix slopes = known_jet(box, centre, true).slopes;
  const Vector steepest = slopes.cwiseAbs().colwise().maxCoeff();
  std::vector<std::pair<Index, Index>> followers;
  for (Index j = 0; j < slopes.cols(); ++j) {
    slopes.col(j) =
        (slopes.col(j).array().abs() > slope_error * steepest[j]).select(slopes.col(j), 0);
    const Index i = argmax(slopes.col(j).array().abs() * freedom);
    if (slopes(i, j) == 0) continue;
    const Vector pivot = slopes.col(j) / slopes(i, j);
    slopes -= product(pivot, slopes.row(i));
    slopes.col(j) = pivot;
    followers.emplace_back(i, j);
  }

  moves = Matrix::Identity(d, d);
  for (const auto& [i, j] : followers) moves.row(i) -= slopes.col(j).transpose();
  for (Index i = 0; i < d; ++i) {
    if (box.steps()[i] == 0 && moves(i, i) != 0) leaders.push_back(i);
  }
  moves = columns_of(moves, leaders);

  normals.resize(size(), 0);
  limit(-above, moves.transpose());
  limit(-below, -moves.transpose());
  const Jet excesses = known_jet(box, centre, false);
  limit(excesses.values, inner_products(moves, excesses.slopes));
}

Matrix Tangent::steps_to(const Matrix& points) const {
  return columns_of((points.colwise() - centre).transpose(), leaders).transpose();
}

void Tangent::limit(const Vector& values, const Matrix& slopes) {
  normals = side_by_side(normals, slopes);
  slacks = joined(slacks, (-values).cwiseMax(0));
}

double Tangent::room(const Vector& step) const {
  const Eigen::ArrayXd rises = inner_products(normals, step);
  return (rises > slacks.array()).select(slacks.array() / rises, 1).minCoeff();
}

}  // namespace hjmad::adaptive
