#pragma once

#include <functional>

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// The mean and the covariance of some points.
struct Cloud {
  Vector mean;
  Matrix covariance;  ///< Positive definite, even if the points are all alike.

  static Cloud of(const Matrix& points);
  /// The covariance's Cholesky factor.
  Matrix factor() const;
};

/// The density exp(−deviance / 2) within bounds.
struct Target {
  Vector lower, upper;
  /// For each column within the bounds. Infinite where the density is 0.
  std::function<Vector(const Matrix&)> deviance;

  /// For any columns.
  Vector operator()(const Matrix& points) const;
};

/// A population of Metropolis chains. Each half takes its proposals from the other: differences of
/// two members (ter Braak 2006), Crank–Nicolson steps that keep a Gaussian fitted to it (Cotter,
/// Roberts, Stuart and White 2013), or draws from a mixture that follows it. Each kind is used as
/// much as it moves the chains.
class Walkers {
 public:
  /// The density must be above 0 at each point.
  Walkers(Target target, Matrix points);

  const Matrix& points() const { return points_; }
  const Vector& deviances() const { return deviances_; }

  /// Steps until no coordinate correlates by more than a half with what it was, or for long.
  void sweep(Random& random, Index least_steps = 0);

 private:
  enum class Move : std::uint8_t {
    difference,
    gaussian,
    logit,    ///< The Gaussian is one of logits, which suits parameters that fill their bounds.
    patches,  ///< A fresh draw from Patches.
  };
  static constexpr Index moves = 4;

  /// Moves the `count` chains from `first` on, several times.
  void move_half(Index first, Index count, const Matrix& others, Random& random);
  /// Returns the log of the proposal's ratio.
  Vector propose(Move move, const Matrix& others, const Cloud& cloud, const Matrix& factor,
                 Matrix& points, Random& random) const;
  Matrix logits(Matrix points) const;
  Matrix from_logits(Matrix logits) const;
  Vector log_slopes(const Matrix& points) const;

  Target target_;
  Matrix points_;
  Vector deviances_;
  Vector steps_;     ///< Of each kind of move.
  Vector progress_;  ///< Likewise, the recent mean squared jump.
};

/// The greatest correlation of a coordinate in one population with that in the other.
double memory(const Matrix& before, const Matrix& after);

/// The logarithm of the target's integral, from draws of it, by bridge sampling against a Gaussian
/// (Meng and Wong 1996).
double log_mass(const Target& target, const Matrix& draws, Random& random);

inline Index any_below(Index count, Random& random) {
  return static_cast<Index>(random.bits() % static_cast<std::uint64_t>(count));
}

}  // namespace hjmad::adaptive
