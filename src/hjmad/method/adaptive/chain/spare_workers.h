#pragma once

#include <functional>
#include <optional>

#include "hjmad/method/adaptive/source.h"
#include "hjmad/method/adaptive/step/prox.h"

namespace hjmad::adaptive {

/// Finds work for the workers that the prox of a model leaves idle.
class SpareWorkers {
 public:
  /// `prox` is the model's, from x and within `radius`. The arguments must outlive this.
  SpareWorkers(const Surrogate& model, const Region& region, const Vector& x, const Vector& prox,
               double radius, const Turn& turn);

  /// The prox, and then what has been added.
  const Matrix& points() const { return points_; }
  /// Of the points so far, whitened.
  double shortest_step() const;

  /// The prox at other times t.
  void add_other_times();
  /// The proxes of other plausible models. Where they disagree, both the minimum and the model's
  /// errors are likely to lie. This is akin to Thompson sampling.
  void add_rivals(const std::function<std::optional<Surrogate>()>& fit_rival);
  /// Points that lie this share of its step from the prox. Each is where the model's variance is
  /// greatest, given those before it and those in flight.
  void add_least_known(double share);

 private:
  Index room() const { return turn_.workers - points_.cols(); }
  double length_to(const Vector& point) const;
  void add_prox(const Surrogate& model, double radius);

  const Surrogate& model_;
  const Region& region_;
  const Vector& x_;
  double radius_;
  const Turn& turn_;
  Matrix points_;
};

}  // namespace hjmad::adaptive
