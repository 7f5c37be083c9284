#pragma once

#include <optional>
#include <vector>

#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/errors/directions.h"

namespace hjmad::adaptive {

/// A fit, linearised at its best point from the samples at hand. The search asks it which samples
/// it lacks, and estimate_uncertainty what the errors are, so the two cannot disagree.
class LinearFit {
 public:
  /// `samples` are successes with observations. The box and the fit must outlive it.
  LinearFit(const Box& box, const Fit& fit, const Evaluated& best, const Samples& samples,
            ObservationsOf observations);
  LinearFit(const LinearFit&) = delete;
  LinearFit& operator=(const LinearFit&) = delete;

  const Tangent& tangent() const { return tangent_; }
  const Ranges& ranges() const { return ranges_; }
  const WeightedResiduals& residuals() const { return residuals_; }
  const WeightedResiduals::Levels& levels() const { return levels_; }
  /// These need a tangent of at least one leader, and so does all that follows.
  const Jacobian& jacobian() const { return jacobian_.value(); }
  const std::vector<Direction>& directions() const { return directions_; }
  /// The leaders that a bound holds. They have no part in the directions.
  const Indices& held() const { return held_; }
  /// The deviation of the noise, or of the last digits where the data are matched exactly.
  double level() const { return level_; }

  /// The samples that it has looked at, and the steps to them.
  const Samples& samples() const { return samples_; }
  const Matrix& steps() const { return steps_; }

  /// Gauss and Newton's step within all limits, and by how much it lowers the sum of squares.
  const Vector& descent() const { return descent_; }
  double gain() const { return gain_; }
  /// Whether data without sigma are matched to the last digits.
  bool exact() const { return exact_; }
  /// Whether that step is a small part of an error, or of what rounding can hide.
  bool converged() const;
  /// Whether about half the ends of the axes have samples. Until then, the doubts are only a guess.
  bool probed() const { return std::ssize(at_axes_) >= tangent_.size(); }
  bool has_doubts() const;

  /// A step to the edge of the errors along each principal axis, a column each. Along a free
  /// direction it is a moderate one.
  const Matrix& axes() const { return axes_; }
  /// The places of the samples that lie about at the ends of those.
  const Indices& at_axes() const { return at_axes_; }
  /// The steps to the ends that lack a sample.
  const Matrix& unprobed() const { return unprobed_; }
  /// The steps that would firm up the slopes that are in doubt.
  Matrix firming_steps() const;

 private:
  void examine();
  void find_levels();
  void find_descent(const std::vector<Direction>& directions);
  void find_held(const std::vector<Direction>& directions);
  void find_axes();
  void judge_flat_directions();
  /// What is left of a change of the residuals once the determined directions have made up for it.
  Vector unexplained(Vector change) const;
  Matrix lacking(const Matrix& axes, const Indices& wanted, Indices* found = nullptr) const;

  Tangent tangent_;
  Ranges ranges_;
  WeightedResiduals residuals_;
  Evaluated best_;
  Samples samples_;
  Matrix steps_;
  std::optional<Jacobian> jacobian_;

  WeightedResiduals::Levels levels_;
  double level_ = 1;
  double resolution_ = 1;
  bool exact_ = false;
  Vector pulls_;
  Vector descent_;
  double gain_ = 0;
  double false_gain_ = 0;  ///< What the doubts of the slopes may add to it.
  Indices held_;
  std::vector<Direction> directions_;
  Matrix axes_;
  Indices at_axes_;
  Matrix unprobed_;
};

}  // namespace hjmad::adaptive
