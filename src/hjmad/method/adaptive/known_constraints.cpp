#include "hjmad/method/adaptive/known_constraints.h"

#include <cmath>

namespace hjmad::adaptive {
namespace {

// Derived from the precision of a double: the steps for a slope and for a curvature, and the share
// by which the slope of a linear formula may seem to change.
constexpr double slope_step = 1e-6;
constexpr double curvature_step = 1e-4;
constexpr double linear_change = 1e-8;

}  // namespace

WithKnownConstraints::WithKnownConstraints(const LocalModel& model, const Box& box)
    : model_(&model), box_(&box) {
  for (const KnownConstraint& known : box.space().constraints()) {
    const Constraint& bounds = known.bounds;
    if (std::isfinite(bounds.lower)) sides_.push_back({&known.formula, bounds.lower, -1});
    if (std::isfinite(bounds.upper)) sides_.push_back({&known.formula, bounds.upper, 1});
  }
}

Matrix WithKnownConstraints::predict(const Matrix& points) const {
  Matrix results(outputs(), points.cols());
  results.topRows(model_->outputs()) = model_->predict(points);
  for (Index j = 0; j < points.cols(); ++j) {
    Index row = model_->outputs();
    for (const Side& side : sides_) results(row++, j) = excess(side, points.col(j));
  }
  return results;
}

Expansion WithKnownConstraints::expand(Index output, const Vector& z, Expansion::Order order,
                                       double smoothing) const {
  if (output < model_->outputs()) return model_->expand(output, z, order, smoothing);
  const Side& side = sides_[static_cast<std::size_t>(output - model_->outputs())];
  const Vector x = frame().colour(z);
  const Vector level = box_->snap(x);
  Expansion at{.value = excess(side, level)};
  // Where a formula has no value, Search moves the point.
  if (!std::isfinite(at.value)) at.value = 0;
  if (order == Expansion::Order::value && !box_->has_levels()) return at;

  const Matrix to_box = frame().sigma * frame().factor;
  const Vector slope = gradient(side, level);
  at.value += slope.dot(x - level);
  at.gradient = inner_products(to_box, slope);
  if (order == Expansion::Order::hessian)
    at.hessian = inner_products(to_box, product(hessian(side, level, slope), to_box));
  return at;
}

double WithKnownConstraints::excess(const Side& side, const Vector& x) const {
  return side.sign * (side.formula->value(box_->to_point(x)) - side.bound);
}

Vector WithKnownConstraints::gradient(const Side& side, const Vector& x) const {
  Vector slope(x.size());
  for (Index i = 0; i < x.size(); ++i) {
    const double step = std::max(box_->steps()[i], slope_step * std::max(1.0, std::abs(x[i])));
    const Vector above = box_->snap(x + step * Vector::Unit(x.size(), i));
    const Vector below = box_->snap(x - step * Vector::Unit(x.size(), i));
    slope[i] = (excess(side, above) - excess(side, below)) / (above[i] - below[i]);
  }
  return slope.array().isFinite().select(slope, 0);
}

/// Along the continuous coordinates.
Matrix WithKnownConstraints::hessian(const Side& side, const Vector& x, const Vector& slope) const {
  const Index n = x.size();
  const Vector inwards =
      (x.array() + curvature_step < box_->upper().array()).cast<double>() * 2 - 1;
  const Vector steps = (box_->steps().array() > 0).select(0, curvature_step * inwards);
  Matrix result = Matrix::Zero(n, n);
  // Most formulas are linear, and one step of uneven lengths shows that.
  const Vector uneven = steps.cwiseProduct(Vector::LinSpaced(n, 0.5, 1));
  if ((gradient(side, x + uneven) - slope).norm() <= linear_change * slope.norm()) return result;
  for (Index i = 0; i < n; ++i) {
    if (steps[i] == 0) continue;
    result.col(i) = (gradient(side, x + steps[i] * Vector::Unit(n, i)) - slope) / steps[i];
  }
  return (result + result.transpose()) / 2;
}

}  // namespace hjmad::adaptive
