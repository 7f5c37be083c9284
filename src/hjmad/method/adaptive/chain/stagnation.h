#pragma once

#include "hjmad/method/adaptive/chain/sampled_envelope.h"

namespace hjmad::adaptive {

/// Follows the progress of a chain that samples, and says when going on would gain little.
class Stagnation {
 public:
  /// Takes note of a round of `results` that lowered the chain's best merit by `gain`.
  /// `nearby_merits` are those of the samples nearest to x.
  void note(Index results, double gain, const Vector& nearby_merits);

  /// How much the merit varies near x. Infinite until that is known.
  double spread() const { return spread_; }
  /// Whether `patience` results have differed but gained nothing. If so, that count begins anew.
  bool lost(Index patience);
  Termination termination(const Setting& setting, const SampledEnvelope& envelope,
                          const Evaluated& best) const;

  void serialize(const Serializer& io);

 private:
  double spread_ = infinity;
  Index evaluations_ = 0;
  Index idle_evaluations_ = 0;  ///< Since the last gain of a thousandth of the spread.
  Index idle_rounds_ = 0;
  Index lost_at_ = 0;  ///< The idle evaluations when it was last found lost.
};

}  // namespace hjmad::adaptive
