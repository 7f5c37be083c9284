#pragma once

#include <optional>
#include <vector>

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/model/gaussian_process.h"
#include "hjmad/method/adaptive/model/warp.h"
#include "hjmad/problem/parameter.h"

namespace hjmad::adaptive {

/// What is expected of a group of outputs before any sample is seen.
enum class Role : std::uint8_t {
  cost,      ///< One output that is about a bowl in the metric, perhaps after a warp.
  excess,    ///< Nearly linear, perhaps after a warp that keeps each sign.
  output,    ///< Nearly linear, each in its own unit.
  residual,  ///< Nearly linear, all in one unit, and with no reason to curve alike in each
             ///< direction.
};

/// The settings of a kernel that are learnt from the samples, as powers of ten.
struct Hyperparameters {
  double misfit = -6;        ///< The variance that is left unexplained, at a typical distance.
  double length = 0.3;       ///< How far a departure from the polynomial reaches.
  double trend = 1;          ///< The variance of the polynomial, over that of the departures.
  double higher = 0;         ///< That of its cubic and quartic terms, over the usual.
  double noise = -infinity;  ///< The variance of noise, over that of the polynomial.
};

/// Some outputs of some samples, as those of the first sample and each one's difference from that.
struct OutputTable {
  Vector base;
  Matrix differences;  ///< A column for each sample.

  static OutputTable of(const Matrix& values) {
    return {values.col(0), values.colwise() - values.col(0)};
  }
};

/// The mean, slopes and variance of a group of outputs: each is a polynomial plus a Matérn Gaussian
/// process. A process is linear in its data, so one factorisation serves the whole group.
///
/// With few samples, the model of a cost is the quadratic that departs least from the metric, as in
/// Powell's NEWUOA, and that of other outputs is linear, as in DFO-LS (Cartis, Fiala, Marteau and
/// Roberts 2019). With more, it is exact for any quadratic, and follows what a quadratic cannot.
/// Points are in the whitened coordinates of a frame, and values are warped.
class OutputModel {
 public:
  struct Data {
    Role role;
    Matrix points;  ///< Whitened and distinct, nearest first.
    OutputTable table;
    Matrix axes{};  ///< The box's, a row each. A cost may have a curvature of its own along each.
    /// Whether the points lie at all distances, as along a descent, and not in a cloud. Cubic and
    /// quartic terms then explain the far ones. In a cloud they would only blur the quadratic.
    bool graded = true;
  };

  /// How many samples the model of a cost uses in this dimension.
  static Index capacity(Index dimension);

  /// Empty if the samples are too few or all alike.
  static std::optional<OutputModel> fit(const Data& data, const Hyperparameters& settings);

  Index size() const { return offsets_.size(); }
  const Warp& warp(Index output) const { return warps_[output]; }

  /// A column for each point.
  Matrix values(const Matrix& points) const;
  /// A column for each output.
  Matrix slopes(const Vector& z) const;
  /// Each output is a weighted sum of one function for each sample. A column for each output.
  const Matrix& weights() const { return weights_; }
  /// Of such a sum.
  Matrix hessian(const Vector& z, const Vector& weights) const;
  /// How the errors at these points vary together, up to a factor for each output.
  Matrix covariance(const Matrix& points) const;

  /// By how much the nearest samples exceed their predictions, each left out in turn. A row for
  /// each sample, nearest first.
  const Matrix& misses() const { return misses_; }
  /// The mean log likelihood of those samples. Compares two models of the same data.
  double likelihood() const { return likelihood_; }
  /// The distance within which noise misleads the model more than curvature does.
  double noise_radius() const { return noise_radius_; }

  void shift(const Vector& changes) { offsets_ += changes; }

 private:
  void solve(const Data& data);

  double scale_ = 1;  ///< The kernel's coordinates are the whitened ones over this.
  Kernel kernel_;     ///< It has the samples farthest first.
  GaussianProcess process_;
  std::vector<Warp> warps_;
  Vector offsets_;
  Matrix plane_;  ///< The prior mean of each output: a value, and then slopes.
  Matrix weights_;
  Matrix misses_;
  double likelihood_ = 0;
  double noise_radius_ = 0;
};

inline Index quadratic_terms(Index dimension) { return (dimension + 1) * (dimension + 2) / 2; }

}  // namespace hjmad::adaptive
