#pragma once

#include <memory>

#include "hjmad/method/adaptive/chain/chain.h"
#include "hjmad/method/adaptive/global/archive.h"

namespace hjmad::adaptive {

/// Where, and at what t, the next chain begins when one has ended.
///
/// Nothing tells in advance whether the minima lie in one funnel or far apart. So three kinds of
/// start share the evaluations.
class Restarts {
 public:
  enum class Kind : std::uint8_t {
    elsewhere,  ///< At a random place.
    nearby,     ///< From the best point, with one parameter changed or at a random t.
    wide,       ///< At the best point and a large t, with a population that grows each time.
    first,      ///< No restart: from the run's start, or from a best point that no chain has found.
  };

  explicit Restarts(std::shared_ptr<const Setting> setting);

  /// The run's first chain, at the start.
  Start first() const;
  /// A chain that refines a sample, among these known ones.
  Start around(const Evaluated& best, const Samples& known) const;

  /// The kind that has had least of its share. It counts as begun.
  Kind choose(const Evaluated& best);
  Start start(Kind kind, const Archive& archive, Random& random) const;

  /// Takes note of where a chain has ended, after so many evaluations of the run.
  void retire(const Chain& chain, Kind kind, Index evaluations);

  /// The chains that have ended.
  Index count() const { return ended_; }
  /// A failure if none is known.
  Evaluated nearest_minimum(const Vector& x) const;
  /// What a chain must be able to reach to be worth going on with.
  double cost_to_beat(const Evaluated& best) const;
  /// That of the chain which found the best minimum.
  const Vector& estimate() const { return estimate_; }
  /// Whether further chains are unlikely to find a better minimum, after so many evaluations.
  bool explored(Index evaluations) const;

  void serialize(const Serializer& io);

 private:
  Start start_at(const Vector& centre, double width, const Samples& known) const;
  Start start_elsewhere(Index turn, const Archive& archive, Random& random) const;

  std::shared_ptr<const Setting> setting_;
  Vector estimate_;     ///< That of the chain which found the best of the minima.
  Index found_at_ = 0;  ///< The run's evaluations when it ended.
  Samples minima_;      ///< Those that chains have ended in, best first.
  Index ended_ = 0;
  Index distinct_ = 0;  ///< The chains that have ended in a minimum of their own.
  Vector spent_;        ///< Evaluations, for each kind of start.
  Vector starts_;       ///< Chains, likewise.
};

}  // namespace hjmad::adaptive
