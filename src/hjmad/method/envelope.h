#pragma once

#include <Eigen/Core>

#include <optional>

namespace hjmad {

/// The Cole–Hopf estimate at x, from samples y ~ N(x, δ t I): Algorithm 2 of the paper.
struct EnvelopeEstimate {
  Eigen::VectorXd prox;  ///< Σ w y / Σ w, with w = exp(−f(y)/δ).
  double value = 0;      ///< u^δ = −δ ln mean(w).
};

/// The weights exp(−cost/δ), scaled so that the largest is 1. A NaN cost gets none.
///
/// The least cost is subtracted first. Without that every weight can underflow, and a guard in the
/// denominator would then pull the iterate to the origin.
Eigen::VectorXd gibbs_weights(const Eigen::VectorXd& costs, double delta);

/// Σ w y / Σ w over the columns y, summed in sample order so that it always rounds the same way.
Eigen::VectorXd weighted_mean(const Eigen::MatrixXd& samples, const Eigen::VectorXd& weights);

/// A column of `samples` for each cost. Empty if every evaluation failed.
std::optional<EnvelopeEstimate> estimate_envelope(const Eigen::MatrixXd& samples,
                                                  const Eigen::VectorXd& costs, double delta);

}  // namespace hjmad
