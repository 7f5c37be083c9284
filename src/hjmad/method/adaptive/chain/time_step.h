#pragma once

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// Sets σ² = δ t from the EWMA of the envelope's gradient. Gradients that agree make the
/// average longer than chance would, and t grows. Gradients that cancel make it shrink. This is
/// the cumulative step-size adaptation of CMA-ES (Hansen, arXiv 1604.00772, equations 43 and 44).
class TimeStep {
 public:
  explicit TimeStep(Index dimension) : average_(Vector::Zero(dimension)) {}

  /// Takes the whitened gradient (x − prox)/σ, estimated from `effective` samples, and returns the
  /// factor for σ.
  double update(const Vector& gradient, double effective);

  /// The EWMA, scaled to be a standard normal vector if the gradients are pure chance.
  const Vector& average() const { return average_; }

  void serialize(const Serializer& io) { io("ewma_gradient", average_); }

 private:
  Vector average_;
};

}  // namespace hjmad::adaptive
