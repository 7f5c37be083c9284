#pragma once

#include "hjmad/method/adaptive/sampled_envelope.h"

namespace hjmad::adaptive {

/// Follows a chain's progress, and says when going on would gain little.
class Settling {
 public:
  /// Takes note of a round of `results` that lowered the chain's best merit by `gain`.
  /// `nearby_merits` are those of the samples nearest to x.
  void note(Index results, double gain, const Vector& nearby_merits);

  /// Whether `patience` results have differed but gained nothing. If so, that count begins anew.
  bool lost(Index patience);

  /// `best` is the chain's best sample, and `record` the run's.
  bool settled(const Setting& setting, const SampledEnvelope& envelope, const Evaluated& best,
               const Evaluated& record) const;

  void serialize(const Serializer& io);

 private:
  double spread_ = infinity;  ///< How much the merit varies near x.
  Index evaluations_ = 0;
  Index idle_evaluations_ = 0;  ///< Since the last gain worth the name.
  Index idle_rounds_ = 0;
  Index lost_at_ = 0;  ///< The idle evaluations when it was last found lost.
};

/// Whether a noisy chain's population has outgrown that of the `earlier` chains.
bool averaged_enough(const Setting& setting, const SampledEnvelope& envelope, Index earlier);

}  // namespace hjmad::adaptive
