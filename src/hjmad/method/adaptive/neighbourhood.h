#pragma once

#include <memory>

#include "hjmad/method/adaptive/cost_model.h"
#include "hjmad/method/adaptive/fit/residual_model.h"
#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/random.h"

namespace hjmad::adaptive {

/// A bounded number of samples near a chain, from which its models are fitted.
class Neighbourhood {
 public:
  Neighbourhood(std::shared_ptr<const Setting> setting, Samples samples)
      : setting_(std::move(setting)), samples_(std::move(samples)) {}

  void add(const Samples& samples);
  /// Takes other samples, nearest first. `fresh` of them are new.
  void replace(Samples samples, Index fresh) {
    samples_ = std::move(samples);
    fresh_ += fresh;
  }
  /// Puts the samples in order of their distance in the frame, and forgets the farthest.
  void focus(const Gaussian& frame);
  /// Of samples that lie within a whitened distance of each other, keeps only the nearest.
  void thin(const Gaussian& frame, double distance);
  const Samples& samples() const { return samples_; }

  /// The model that ranks a cloud of samples best. Null if there is none.
  std::unique_ptr<LocalModel> fit(const Gaussian& frame);
  /// Now and then tries other hyperparameters.
  std::unique_ptr<CostModel> fit_cost(const Gaussian& frame);
  /// Another that is plausible too: of fewer samples, and with hyperparameters drawn near those.
  std::unique_ptr<CostModel> fit_rival(const Gaussian& frame, Random& random) const;

  /// The samples for a model of the residuals. It takes more to average out `noise`.
  Samples for_residuals(const Gaussian& frame, bool noise) const;
  std::unique_ptr<ResidualModel> fit_residuals(const Samples& near, const Gaussian& frame) const;

  void serialize(const Serializer& io);

 private:
  Index model_size() const;
  /// The nearest distinct successes, but none so many times farther than the `reference`th.
  Samples nearest(const Gaussian& frame, Index count, Index reference, double ratio) const;

  std::shared_ptr<const Setting> setting_;
  Samples samples_;
  Hyperparameters hyperparameters_;
  Index fresh_ = 0;  ///< The samples that have come since others were tried.
  Index trial_ = 0;  ///< Which change to them is tried next.
};

}  // namespace hjmad::adaptive
