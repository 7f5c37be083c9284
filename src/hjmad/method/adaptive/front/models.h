#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/neighbourhood.h"

namespace hjmad::adaptive {

/// Fits a model of each criterion and one of the excesses. Each learns its own hyperparameters,
/// because one criterion may be smooth and another rough.
class Models {
 public:
  Models(const std::shared_ptr<const Setting>& setting, Index criteria);

  /// The parts of a GainModel, or none. `samples` are the pool's, nearest first.
  std::vector<std::unique_ptr<CostModel>> fit(const Samples& samples, const Gaussian& frame);

  void serialize(const Serializer& io);

 private:
  Index criteria_;
  std::vector<Neighbourhood> parts_;
  Index fits_ = 0;
};

}  // namespace hjmad::adaptive
