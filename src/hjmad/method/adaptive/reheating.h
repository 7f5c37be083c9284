#pragma once

#include <cstdint>
#include <memory>

#include "hjmad/method/adaptive/archive.h"
#include "hjmad/method/adaptive/chain.h"

namespace hjmad::adaptive {

/// Part 5: where, and at what t, the next chain begins when one has settled.
///
/// Nothing tells in advance whether the minima lie in one funnel or far apart. So three kinds of
/// start share the evaluations, and a kind that sets a record is given more: a quick descent from
/// a random place, one from the best at a random t, and one at a large t with a growing population.
class Reheating {
 public:
  explicit Reheating(std::shared_ptr<const Setting> setting);

  /// The run's first chain, at the start.
  Launch first() const;
  /// A chain that refines a sample which no chain has found, among these known ones.
  Launch around(const Evaluated& best, const Samples& known) const;
  Launch next(const Archive& archive, Random& random);

  /// Whether the chain is about to find a known minimum again.
  bool retraces(const Chain& chain) const;
  /// Takes note of where a chain has settled.
  void retire(const Chain& chain);

  void enter(const Ledger& ledger);

 private:
  Launch launch(const Vector& centre, double width, const Samples& known) const;
  Launch launch_elsewhere(const Archive& archive, Random& random) const;
  Launch launch_nearby(const Vector& best, Random& random) const;
  Launch launch_between() const;
  /// Gives it most of the shape of the best minimum.
  void inherit_metric(Gaussian& gaussian) const;

  std::shared_ptr<const Setting> setting_;
  Gaussian record_;   ///< The last Gaussian of the chain that found the best of the minima.
  double basin_ = 0;  ///< That chain's basin.
  Samples minima_;    ///< The best of those that chains have settled in.
  Vector spent_;      ///< Evaluations, for each kind of start.
  Vector starts_;     ///< Chains, likewise.
};

}  // namespace hjmad::adaptive
