#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/chain/time_step.h"
#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/source.h"
#include "hjmad/method/method.h"

namespace hjmad::adaptive {

/// The paper's Algorithm 2: x descends the envelope's gradient, as estimated from samples of
/// N(x, δ t C). Each step also adapts t and C.
class SampledEnvelope {
 public:
  /// A step takes `population` samples.
  SampledEnvelope(std::shared_ptr<const Setting> setting, Gaussian gaussian, Index population);

  const Gaussian& gaussian() const { return gaussian_; }
  double delta() const { return delta_; }
  const Vector& average_gradient() const { return time_step_.average(); }
  Index population() const { return population_; }
  Index first_population() const { return first_population_; }
  /// The samples that wait for the next step.
  Index drawn() const { return draws_.size(); }

  /// Takes those of the results that were drawn.
  void add(const Results& results);
  /// Steps on the waiting samples and on `others`, which count as drawn from the present Gaussian.
  /// Returns false, and does not step, if all have failed.
  bool step(const Samples& others, const Merit& merit);
  /// Takes another part's step, and drops the waiting samples.
  void move_to(Gaussian gaussian);
  void move_to(const Vector& x, double sigma_factor);
  void scale(double sigma_factor) { gaussian_.sigma *= sigma_factor; }
  /// See Gaussian::reshape.
  void reshape(const Matrix& covariance) { gaussian_.reshape(covariance); }
  void enlarge(Index samples) { population_ += samples; }
  /// Keeps the samples from spilling far over the bounds, and from never reaching the next level.
  void keep_in_proportion();

  void serialize(const Serializer& io);

 private:
  std::shared_ptr<const Setting> setting_;
  Gaussian gaussian_;
  Index population_;
  Index first_population_;
  TimeStep time_step_;
  double delta_ = 0;      ///< Until samples have been weighed.
  Samples draws_;         ///< Discrete coordinates are as they were before rounding.
  Vector log_densities_;  ///< Under the Gaussians that drew them.
};

}  // namespace hjmad::adaptive
