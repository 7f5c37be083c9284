#pragma once

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/samples.h"
#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/method.h"

namespace hjmad::adaptive {

/// The points that enter one Cole–Hopf expectation, a column each.
struct Population {
  Matrix points;
  Vector merits;
  Vector importance;

  /// Adds points that count as drawn from the present Gaussian.
  void add(const Matrix& more, const Vector& their_merits);
};

/// The samples of a chain's Gaussians that have not yet moved x.
class Draws {
 public:
  explicit Draws(const Setting& setting) : late_(setting.async), samples_(setting.no_samples()) {}

  Index size() const { return samples_.size(); }
  void add(const Samples& samples, const std::vector<const Origin*>& origins, const Gaussian& now,
           const Box& box);
  /// Hands them over, each weighted by how likely `now` is to draw it, and keeps none.
  Population take(const Merit& merit, const Gaussian& now);
  void clear();

  void enter(const Ledger& ledger);

 private:
  bool late_;             ///< Whether x can have moved since a sample was drawn.
  Samples samples_;       ///< Discrete coordinates are as they were before rounding.
  Vector log_densities_;  ///< Under the Gaussians that drew them.
};

}  // namespace hjmad::adaptive
