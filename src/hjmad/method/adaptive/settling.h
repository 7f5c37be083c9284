#pragma once

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/setting.h"
#include "hjmad/problem/parameter.h"

namespace hjmad::adaptive {

/// Follows a chain's progress, and says when going on would gain little.
class Settling {
 public:
  /// Takes note of a round of `results` that lowered the chain's best merit by `gain`.
  /// `nearby_merits` are those of the samples nearest to x.
  void note(Index results, double gain, const Vector& nearby_merits);

  Index evaluations() const { return evaluations_; }
  /// Whether `patience` results have differed but gained nothing. If so, that count begins anew.
  bool lost(Index patience);

  /// `best` is the chain's best result, and `record` the run's.
  bool settled(const Setting& setting, const Gaussian& gaussian, Index population,
               const Vector& best, const Vector& record) const;

  void enter(const Ledger& ledger);

 private:
  double spread_ = infinity;  ///< How much the merit varies near x.
  Index evaluations_ = 0;
  Index idle_evaluations_ = 0;  ///< Since the last gain worth the name.
  Index idle_rounds_ = 0;
  Index lost_at_ = 0;  ///< The idle evaluations when it was last found lost.
};

/// Whether the samples can hardly differ from x any more.
bool collapsed(const Gaussian& gaussian, const Box& box);
/// Whether x is known to more digits than are worth a slow search.
bool finely_placed(const Gaussian& gaussian, const Box& box);

}  // namespace hjmad::adaptive
