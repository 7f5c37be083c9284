#pragma once

#include <optional>
#include <vector>

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/adaptive/warp.h"

namespace hjmad::adaptive {

/// The settings of a model's kernel that are learnt from the samples, as powers of ten.
struct Smoothness {
  double noise = -6;    ///< The variance that the model leaves unexplained.
  double length = 0.3;  ///< How far a departure from the quadratic reaches.
  double trend = 1;     ///< The variance of the quadratic, over that of the departures.
};

/// The value, gradient and Hessian of a warped output, in a model's whitened coordinates.
struct Expansion {
  double value = 0;
  Vector gradient;
  Matrix hessian;
};

/// A local model of the cost and of each excess: a quadratic plus a Matérn Gaussian process.
///
/// With few samples it is the quadratic that departs least from the metric, as in Powell's
/// NEWUOA. With more it is exact for any quadratic, and follows what a quadratic cannot.
class Model {
 public:
  /// How many samples a model uses in this dimension.
  static Index capacity(Index dimension);

  /// `samples` must be successes, nearest first. Empty if they are too few or all alike.
  static std::optional<Model> fit(const Samples& samples, const Gaussian& frame,
                                  const Smoothness& smoothness);

  const Gaussian& frame() const { return frame_; }
  /// The rank correlation between the nearest costs and their leave-one-out predictions.
  double fidelity() const { return fidelity_; }
  /// The mean log likelihood of those costs. Compares two models of the same samples.
  double likelihood() const { return likelihood_; }

  /// The results at these points, a column each.
  Matrix predict(const Matrix& points) const;
  Index outputs() const { return weights_.cols(); }
  Expansion expand(Index output, const Vector& whitened, bool with_hessian) const;
  /// The typical leave-one-out error of a warped output at the nearest samples.
  double error(Index output) const { return errors_[output]; }

 private:
  /// The kernel between each sample (down) and each column of `scaled` (across).
  Matrix kernel(const Matrix& scaled) const;
  void fit_output(Index output, const Vector& values, const Matrix& factor,
                  const Vector& precision);

  Gaussian frame_;
  double radius_ = 1;  ///< Whitened coordinates are divided by this.
  double decay_ = 1;
  double trend_ = 1;
  Matrix points_;   ///< Scaled, farthest first.
  Matrix to_axes_;  ///< From scaled coordinates to the box's, each over its deviation.
  Matrix squares_;  ///< The squares of the points along the box's axes. Empty once they are many.
  Matrix weights_;  ///< A column for each output.
  std::vector<Warp> warps_;
  Vector errors_;
  double fidelity_ = 0;
  double likelihood_ = 0;
};

}  // namespace hjmad::adaptive
