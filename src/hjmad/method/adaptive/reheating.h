#pragma once

#include <memory>

#include "hjmad/method/adaptive/archive.h"
#include "hjmad/method/adaptive/chain.h"

namespace hjmad::adaptive {

/// Where, and at what t, the next chain begins when one has settled.
///
/// Nothing tells in advance whether the minima lie in one funnel or far apart. So three kinds of
/// start share the evaluations: a quick descent from
/// a random place, one from the best at a random t, and one at a large t with a growing population.
class Reheating {
 public:
  explicit Reheating(std::shared_ptr<const Setting> setting);

  /// The run's first chain, at the start.
  Start first() const;
  /// A chain that refines a sample which no chain has found, among these known ones.
  Start around(const Evaluated& best, const Samples& known) const;
  Start next(const Archive& archive, Random& random);

  /// Whether the chain is about to find a known minimum again.
  bool repeats(const Chain& chain) const;
  /// Takes note of where a chain has settled.
  void retire(const Chain& chain);

  /// Where the minimum is believed to be. The chains of a fit are short, and the last may be poor.
  const Vector& estimate(const Chain& lead) const;

  void serialize(const Serializer& io);

 private:
  Start start_at(const Vector& centre, double width, const Samples& known) const;
  Start start_elsewhere(const Archive& archive, Random& random) const;
  Start start_nearby(const Vector& best, Random& random) const;
  Start start_between() const;
  /// Gives it most of the shape of the best minimum.
  void inherit_metric(Gaussian& gaussian) const;

  std::shared_ptr<const Setting> setting_;
  Gaussian record_;   ///< The last Gaussian of the chain that found the best of the minima.
  Vector estimate_;   ///< That chain's.
  double basin_ = 0;  ///< Likewise.
  Samples minima_;    ///< Those that chains have settled in, best first.
  Vector spent_;      ///< Evaluations, for each kind of start.
  Vector starts_;     ///< Chains, likewise.
};

}  // namespace hjmad::adaptive
