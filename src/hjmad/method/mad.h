#pragma once

#include <Eigen/Core>

#include <optional>

#include "hjmad/method/options.h"

namespace hjmad {

/// The paper's TimeStep: t grows while the gradient shrinks fast, and shrinks while it does not.
/// The options' t_min and t_max must be set.
double time_step(double t, double gradient_norm, double previous_norm, const PaperOptions& options);

/// The gradient of the Moreau envelope at x, given the prox there.
Eigen::VectorXd envelope_gradient(const Eigen::VectorXd& x, const Eigen::VectorXd& prox, double t);

/// The EWMA after one more gradient. `beta` is the weight of the past.
Eigen::VectorXd moving_average(const Eigen::VectorXd& average, const Eigen::VectorXd& gradient,
                               double beta);

/// Moreau Adaptive Descent, Algorithm 1 of the paper, for any way of finding the prox:
///
///     for (;;) mad.step(prox(mad.x, mad.t), options);
struct Mad {
  Eigen::VectorXd x;
  double t = 1;
  std::optional<Eigen::VectorXd> gradient{};  ///< The EWMA m. Empty before the first step.

  void step(const Eigen::VectorXd& prox, const PaperOptions& options);
};

}  // namespace hjmad
