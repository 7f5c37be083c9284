#include "hjmad/method/errors/directions.h"

#include <algorithm>
#include <cmath>

#include "hjmad/method/errors/decomposition.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// An error of half this many e-folds leaves a parameter on a log scale free, whatever its bounds.
constexpr double widest_log_range = 12;
// No slope can be shown to be 0 over an endless range. So many times the parameter's size will do.
constexpr double wide_multiple = 6;
// That holds if the slope is below this share of the strength, since longer steps might show it.
constexpr double vanishing_slope = 1e-5;

}  // namespace

Ranges::Ranges(const Box& box, const Vector& centre)
    : values(Vector::Ones(centre.size())), whole(box.upper() - box.lower()), leverage(whole) {
  const Space& space = box.space();
  const Point x = box.to_point(centre);
  for (std::size_t a = 0; a < space.dimension(); ++a) {
    const Axis& axis = space.axes()[a];
    if (axis.kind != Kind::real) continue;
    const Parameter& p = space.parameters()[axis.parameter];
    const Index i = box.coordinate(a);
    values[i] = (p.scale == Scale::log ? 1 : std::abs(x[axis.parameter])) / box.unit(a);
    if (p.scale != Scale::log) continue;
    whole[i] = std::min(whole[i], widest_log_range * values[i]);
    leverage[i] = std::max(whole[i], std::min(p.upper / x[axis.parameter], 1e6) * values[i]);
  }
}

double extent(const Tangent& tangent, const Vector& step, const Vector& lengths) {
  return product(tangent.moves, step).cwiseQuotient(lengths).cwiseAbs().maxCoeff();
}

std::vector<Direction> find_directions(const Jacobian& jacobian, const Tangent& tangent,
                                       const Ranges& ranges, const Indices& moving, double level,
                                       double resolution) {
  if (moving.empty()) return {};
  Vector wide = ranges.whole.cwiseMin(wide_multiple * ranges.values.cwiseMax(1));
  for (Index k = 0; k < tangent.size(); ++k) {
    const Index i = tangent.leaders[k];
    const double telling = jacobian.strength() / (jacobian.slopes().col(k).norm() + tiny);
    wide[i] = std::min(wide[i], wide_multiple * std::max(ranges.values[i], telling));
  }

  // First the steps under which the data and the ranges together weigh the same in all directions.
  // Among those, the singular vectors part what the data determine from what only the ranges do.
  const Matrix slopes = triangular_factor(columns_of(jacobian.slopes(), moving)) / resolution;
  const Matrix both =
      stacked(slopes, wide.cwiseInverse().asDiagonal() * columns_of(tangent.moves, moving));
  const Matrix even = LeastSquares(both, Matrix(both.rows(), 0)).root;
  const Matrix turned = product(even, SingularValues(product(slopes, even)).right);
  const Matrix steps =
      product(columns_of(Matrix::Identity(tangent.size(), tangent.size()), moving), turned);
  const Vector changes = resolution * product(slopes, turned).colwise().norm();

  std::vector<Direction> directions;
  for (Index k = 0; k < steps.cols(); ++k) {
    Direction one{Direction::Kind::doubtful, steps.col(k), changes[k], jacobian.doubt(steps.col(k)),
                  1 / extent(tangent, steps.col(k), wide)};
    if (one.resolved()) {
      const bool free = level * extent(tangent, one.step, ranges.whole) > one.change / 2;
      one.kind = free ? Direction::Kind::free : Direction::Kind::determined;
    } else {
      const double most = one.change + 2 * one.doubt;
      const double large = jacobian.strength() * jacobian.scales().cwiseProduct(one.step).norm();
      const double reach = one.doubt < vanishing_slope * large
                               ? one.reach
                               : 1 / extent(tangent, one.step, ranges.whole);
      if (most * reach < 2 * resolution) one.kind = Direction::Kind::free;
    }
    directions.push_back(std::move(one));
  }
  return directions;
}

}  // namespace hjmad::adaptive
