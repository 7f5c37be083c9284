#pragma once

#include <optional>

#include "hjmad/method/adaptive/frontier.h"
#include "hjmad/method/adaptive/model.h"
#include "hjmad/method/adaptive/setting.h"

namespace hjmad::adaptive {

/// What a chain knows of its surroundings: a bounded number of nearby samples, and the kernel that
/// has suited them.
class Surrogate {
 public:
  explicit Surrogate(Samples samples) : samples_(std::move(samples)) {}

  void add(const Samples& samples);
  /// Puts the samples in order of their distance in the frame, and forgets the farthest.
  void focus(const Gaussian& frame, const Setting& setting);
  /// The results of the nearest samples, as of the last focus().
  Matrix nearest_results(Index count) const;

  /// Fits a model to the nearest successes, and now and then tries another kernel.
  std::optional<Model> fit(const Gaussian& frame, const Setting& setting);

  /// The model's results at these points, or a failure where the nearest sample failed, unless
  /// failures seem to strike at random.
  Matrix predict(const Model& model, const Matrix& points) const;

  /// Where the nearest samples begin to fail, in whitened coordinates.
  std::optional<Frontier> frontier(const Gaussian& frame) const;

  void enter(const Ledger& ledger);

 private:
  /// The nearest samples, by which failures are judged.
  Samples surroundings() const;

  Samples samples_;
  Smoothness smoothness_;
  Index fresh_ = 0;  ///< The samples that have come since another kernel was tried.
  Index trial_ = 0;  ///< Which change to the kernel is tried next.
};

}  // namespace hjmad::adaptive
