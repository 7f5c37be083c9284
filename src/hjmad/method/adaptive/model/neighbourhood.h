#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "hjmad/method/adaptive/model/surrogate.h"
#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// A bounded number of samples near a point, and the hyperparameters learnt from them.
class Neighbourhood {
 public:
  /// What a model is wanted for.
  struct Request {
    bool graded = true;     ///< See OutputModel::Data.
    bool functions = true;  ///< Whether to model the outputs, where the goal is a function of them.
    bool doubted = false;   ///< Whether the last model has failed, so that noise is looked for.
  };

  Neighbourhood(std::shared_ptr<const Setting> setting, Samples samples);

  void add(const Samples& samples);
  /// Takes other samples, nearest first. `fresh` of them are new.
  void replace(Samples samples, Index fresh);
  /// Puts the samples in order of their distance in the frame, and forgets the farthest.
  void focus(const Gaussian& frame);
  /// Of samples that lie within a whitened distance of each other, keeps only the nearest.
  void thin(const Gaussian& frame, double distance);
  const Samples& samples() const { return samples_; }

  /// Those that a model in this role rests on.
  Samples samples_for(Role role, const Gaussian& frame) const;

  /// Now and then tries other hyperparameters. Empty if the samples make no model.
  std::optional<Surrogate> fit(const Gaussian& frame, Request request);
  /// Another that is plausible too: of fewer samples, and with hyperparameters drawn near those.
  std::optional<Surrogate> fit_rival(const Gaussian& frame, Request request, Random& random) const;

  void serialize(const Serializer& io);

 private:
  /// Learns one model's hyperparameters, a step in one of them at a time.
  struct Learner {
    Hyperparameters settings{};
    Index fresh = 0;  ///< The samples that have come since others were tried.
    Index trial = 0;  ///< Which step is tried next.

    std::optional<OutputModel> fit(const OutputModel::Data& data, bool doubted);
    void serialize(const Serializer& io);
  };

  /// Fits the model that the learner with this index is for.
  using Fit = std::function<std::optional<OutputModel>(Index, const OutputModel::Data&)>;
  /// From this share of the samples.
  std::optional<Surrogate> assemble(const Gaussian& frame, Request request, double share,
                                    const Fit& fit) const;
  Index capacity(Role role) const;

  std::shared_ptr<const Setting> setting_;
  Samples samples_;
  std::vector<Learner> learners_;  ///< For each cost, for the excesses, and for the outputs.
};

}  // namespace hjmad::adaptive
