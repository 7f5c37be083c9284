#pragma once

#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// Recognises the costs that a simulator gives in place of failing, such as 1e30 or 99999. To a
/// model they would be a cliff that drowns everything else, so the method takes them as failures.
/// The record keeps them as they are.
class Penalties {
 public:
  /// The costs of some new samples, with NaN for each penalty. `ids` tell a repeat of one sample
  /// from another sample with the same cost.
  Vector screen(Vector costs, const Vector& ids);

  void serialize(const Serializer& io);

 private:
  bool is_penalty(double cost) const;
  void learn(const Vector& costs, const Vector& ids);

  Vector known_;  ///< The penalties that have been seen more than once.
  Vector first_;  ///< The first other costs, which tell the usual size.
  double least_ = infinity;
  double worst_ = -infinity;  ///< Of the other costs.
  double worst_id_ = -1;
  double second_worst_ = -infinity;
};

}  // namespace hjmad::adaptive
