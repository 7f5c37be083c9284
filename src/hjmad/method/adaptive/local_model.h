#pragma once

#include <vector>

#include "hjmad/method/adaptive/metric.h"

namespace hjmad::adaptive {

/// All that a chain knows of a model of the simulator near x. Output 0 is the cost, and the others
/// are the excesses.
class LocalModel {
 public:
  virtual ~LocalModel() = default;

  /// Defines the whitened coordinates.
  virtual const Gaussian& frame() const = 0;
  virtual Index outputs() const = 0;
  /// The results at these points of the box, a column each.
  virtual Matrix predict(const Matrix& points) const = 0;
  /// An increasing function of an output, which keeps an excess's sign, at the whitened point z.
  /// Kinks of the cost are rounded off over the width `smoothing`.
  virtual Expansion expand(Index output, const Vector& z, Expansion::Order order,
                           double smoothing) const = 0;
  /// The smoothing for each Newton step that a prox within `radius` is worth.
  virtual std::vector<double> newton_steps(double radius) const = 0;
  /// The typical error of expand()'s value at the nearest samples, each left out in turn.
  virtual double error(Index output) const = 0;
  /// Spearman's rank correlation between those samples' costs and their predictions.
  virtual double correlation() const = 0;
};

/// How many of the nearest samples a model is checked on. Empirical.
inline Index checked_samples(Index dimension) { return 14 + 3 * dimension; }

inline Index quadratic_terms(Index dimension) { return (dimension + 1) * (dimension + 2) / 2; }

}  // namespace hjmad::adaptive
