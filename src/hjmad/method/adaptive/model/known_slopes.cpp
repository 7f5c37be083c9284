#include "hjmad/method/adaptive/model/known_slopes.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// From the precision ε of a double: the steps for a slope and for a curvature are about ε^(1/3) and
// ε^(1/4), and the slope of a linear formula may seem to change by √ε.
constexpr double slope_step = 1e-6;
constexpr double curvature_step = 1e-4;
constexpr double linear_change = 1e-8;

}  // namespace

KnownValues KnownValues::parameters(const Box& box) {
  return {box, [](const Point& x) -> Vector { return Vector::Map(x.data(), std::ssize(x)); }};
}

KnownValues KnownValues::excesses(const Box& box) {
  return {box, [&box](const Point& x) -> Vector {
            std::vector<double> sides;
            for (const KnownConstraint& known : box.space().constraints()) {
              const double value = known.formula.value(x);
              if (std::isfinite(known.bounds.lower)) sides.push_back(known.bounds.lower - value);
              if (std::isfinite(known.bounds.upper)) sides.push_back(value - known.bounds.upper);
            }
            return Vector::Map(sides.data(), std::ssize(sides));
          }};
}

Jet KnownValues::jet(const Vector& x, bool slopes) const {
  const Vector level = box.snap(x);
  Jet jet{at(box.to_point(level)), {}};
  jet.slopes.setZero(x.size(), jet.values.size());
  for (Index i = 0; i < x.size() && slopes; ++i) {
    const double step = std::max(box.steps()[i], slope_step * std::max(1.0, std::abs(x[i])));
    const Vector above = box.snap(level + step * Vector::Unit(x.size(), i));
    const Vector below = box.snap(level - step * Vector::Unit(x.size(), i));
    jet.slopes.row(i) = (at(box.to_point(above)) - at(box.to_point(below))) / (above[i] - below[i]);
  }
  // Where a formula has no value, Search moves the point.
  jet.slopes = jet.slopes.array().isFinite().select(jet.slopes, 0);
  jet.values =
      jet.values.array().isFinite().select(jet.values, 0) + inner_products(jet.slopes, x - level);
  return jet;
}

Matrix KnownValues::hessian(const Vector& x, const Vector& weights) const {
  const Vector level = box.snap(x);
  const Vector inwards =
      (level.array() + curvature_step < box.upper().array()).cast<double>() * 2 - 1;
  return hessian_by_differences(
      [&](const Vector& step) -> Vector { return product(jet(level + step).slopes, weights); },
      (box.steps().array() > 0).select(0, curvature_step * inwards), linear_change);
}

}  // namespace hjmad::adaptive
