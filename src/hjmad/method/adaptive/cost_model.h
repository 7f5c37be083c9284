#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/gaussian_process.h"
#include "hjmad/method/adaptive/local_model.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/adaptive/warp.h"

namespace hjmad::adaptive {

/// The settings of a kernel that are learnt from the samples, as powers of ten.
struct Hyperparameters {
  double noise = -6;    ///< The variance that the model leaves unexplained.
  double length = 0.3;  ///< How far a departure from the quadratic reaches.
  double trend = 1;     ///< The variance of the quadratic, over that of the departures.
  /// Not learnt. Whether the samples lie at all distances, as along a descent, and not in a cloud.
  /// Higher terms then explain the far ones. In a cloud they would only blur the quadratic.
  bool graded = true;
};

/// A model of the cost and of each excess, warped: a polynomial plus a Matérn Gaussian process.
///
/// With few samples it is the quadratic that departs least from the metric, as in Powell's
/// NEWUOA. With more it is exact for any quadratic, and follows what a quadratic cannot.
class CostModel final : public LocalModel {
 public:
  /// How many samples a model uses in this dimension.
  static Index capacity(Index dimension);

  /// `samples` must be successes, nearest first. Null if they are too few or all alike.
  static std::unique_ptr<CostModel> fit(const Samples& samples, const Gaussian& frame,
                                        const Hyperparameters& settings);

  /// The mean log likelihood of the nearest costs. Compares two models of the same samples.
  double likelihood() const { return at(0).likelihood; }
  /// The function of that output which expand() gives.
  const Warp& warp(Index output) const { return at(output).warp; }

  const Gaussian& frame() const override { return frame_; }
  Index outputs() const override { return std::ssize(outputs_); }
  Matrix predict(const Matrix& points) const override;
  Expansion expand(Index output, const Vector& z, Expansion::Order order,
                   double smoothing) const override;
  std::vector<double> newton_steps(double radius) const override;
  double error(Index output) const override { return at(output).error; }
  double correlation() const override { return correlation_; }

 private:
  struct Output {
    std::size_t kernel = 0;
    Warp warp{};
    Vector weights{};
    double error = 0;
    double likelihood = -infinity;
    double shift = 0;  ///< Added to the process.
  };

  const Output& at(Index output) const { return outputs_[static_cast<std::size_t>(output)]; }
  /// Tries the last kernel on the outputs from `first` on.
  void improve(const Matrix& results, Index first, const GaussianProcess& process);

  Gaussian frame_;
  double scale_ = 1;             ///< The kernels' coordinates are the whitened ones over this.
  std::vector<Kernel> kernels_;  ///< They have the samples farthest first.
  std::vector<Output> outputs_;
  double correlation_ = 0;
};

}  // namespace hjmad::adaptive
