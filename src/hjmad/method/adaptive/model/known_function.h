#pragma once

#include <memory>
#include <optional>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/problem/fit.h"
#include "hjmad/problem/goal_formulas.h"

namespace hjmad::adaptive {

/// Some numbers, and their slopes along some directions: a column of slopes for each number.
struct Jet {
  Vector values;
  Matrix slopes;
};

/// A cost or an excess that follows from the outputs of a simulation. Its inputs are those of
/// Outputs. An excess may have several members, of which the largest counts.
class KnownFunction {
 public:
  virtual ~KnownFunction() = default;

  /// Its members along the directions of the inputs' slopes, with their convex kinks.
  virtual PiecewiseLinear linearise(const Jet& inputs) const = 0;

  /// Its own curvature along those directions, if it has that in closed form.
  virtual std::optional<Matrix> curvature(const Jet& /*inputs*/) const { return std::nullopt; }

  double value(const Vector& inputs) const;
};

/// The misfit of its inputs, which are residuals of these lengths. The fit must outlive it.
std::unique_ptr<KnownFunction> make_loss(const Fit& fit, const std::vector<std::size_t>& lengths);

/// (formula − origin) × factor.
std::unique_ptr<KnownFunction> make_formula(GoalFormula formula, double origin, double factor);

}  // namespace hjmad::adaptive
