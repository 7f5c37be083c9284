#pragma once

#include "hjmad/method/errors/weighted_residuals.h"

namespace hjmad::adaptive {

/// The slopes of a fit's residuals at its best point, from the samples near it, and how far they
/// can be trusted.
///
/// Rounding and noise spoil short steps, and curvature long ones. So the slopes are fitted by
/// generalised least squares, where each sample departs from them by noise and by random terms of
/// the second and higher orders. The sizes of both are those that explain the samples best. Two
/// samples on opposite sides thus come out as a central difference.
class Jacobian {
 public:
  /// `steps` lead to the samples with these ids. `values` are the sizes of the parameters there, in
  /// the same units.
  Jacobian(const WeightedResiduals& residuals, Matrix steps, Indices ids, Vector values);

  /// Fits again with these samples too, by their places. Returns whether any was new.
  bool add(const Indices& places);
  /// The samples that would tell most beyond those in use.
  Indices most_useful() const;

  const Matrix& slopes() const { return slopes_; }  ///< A column for each coordinate.
  /// About how long the error of slopes() × step is.
  double doubt(const Vector& step) const { return inner_products(doubt_root_, step).norm(); }
  /// About how long the noise of one sample's residuals is.
  double noise() const { return noise_; }
  /// The part of that which their digits show.
  double rounding() const { return least_noise_; }

  /// How much a change of the residuals must be to count as large. It bends over `scales`.
  double strength() const { return strength_; }
  /// By coordinate: 1 over the step that makes a large change, or reaches across the box.
  const Vector& scales() const { return scales_; }
  /// In those scales, the length of step over which the slopes change wholly.
  double bend() const { return bend_; }

  /// The places of the samples in use. The slopes of anything else that they gave are its changes,
  /// a column for each sample, times weights().
  const Indices& used() const { return used_; }
  const Matrix& weights() const { return weights_; }

 private:
  struct Regression;

  Indices pick(const Matrix& root, Index count, bool pairs) const;
  bool load(const Indices& places);
  void learn();
  void fit(bool learn);
  void learn_sizes(const Regression& regression);
  void update_scales();

  const WeightedResiduals* residuals_;
  Matrix steps_;
  Indices ids_;
  Vector values_;
  Indices loaded_;
  Matrix sketches_;  ///< Of the changes of those loaded, a column each.
  Indices used_;

  double least_noise_ = 0;
  double noise_ = 0;
  double bend_;
  double strength_;
  Vector scales_;
  Matrix weights_;
  Matrix slopes_;
  Matrix doubt_root_;
};

}  // namespace hjmad::adaptive
