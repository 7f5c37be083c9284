#pragma once

#include <cstdint>

#include "hjmad/method/adaptive/metric.h"
#include "hjmad/method/adaptive/samples.h"

namespace hjmad::adaptive {

/// Why a source of points has ended.
enum class Termination : std::uint8_t {
  running,    ///< It has not.
  converged,  ///< It has found a minimum, as far as the digits or the noise allow.
  stalled,    ///< It has gained nothing for too long.
  dominated,  ///< What it can still gain would not beat the best point of the run.
  repeated,   ///< It is heading for a minimum that is known already.
  failed,     ///< None of its evaluations has succeeded.
};

/// The results of a source's points.
struct Results {
  Samples samples;
  Vector tickets{};        ///< −1 for a point that was drawn from the source's Gaussian.
  Matrix draws{};          ///< Such a point as it was drawn, before bounds and rounding.
  Vector log_densities{};  ///< Of those draws.

  /// The places of the points that were drawn, or of those that were not.
  Indices where_drawn(bool drawn) const;
  void serialize(const Serializer& io);
};

/// What a source is told when its round is over.
struct Turn {
  const Results& results;   ///< None, the first time.
  const Matrix& in_flight;  ///< Its chosen points whose results have yet to come.
  const Vector& tickets;    ///< Theirs.
  Index next_ticket;        ///< That of the first point of its next round. The others follow it.
  Index workers;            ///< About how many will be there for that round.
  Random& random;
};

/// What a source wants next.
struct Round {
  Matrix points;               ///< Chosen ones, the most urgent first.
  Index results = 1;           ///< The round is over after so many, chosen or drawn,
  bool awaits_first = false;   ///< and if this is set, not before that of the first point.
  bool keeps_earlier = false;  ///< Whether chosen points of earlier rounds are still wanted.
};

/// Where a source stands, for the record of iterates.
struct Position {
  Vector x;
  double sigma = 1;
  double delta = 0;  ///< The viscosity. 0 while it takes the exact prox of a model.
  Vector gradient;   ///< The EWMA of its whitened steps, negated.
};

/// Proposes points in rounds. The Portfolio sees to workers, tickets and lost results.
class Source {
 public:
  virtual ~Source() = default;

  /// Learns from a round, and plans the next.
  virtual Round advance(const Turn& turn) = 0;

  /// From which further workers draw. Null if it has no use for such points.
  virtual const Gaussian* gaussian() const { return nullptr; }

  virtual Termination termination() const = 0;
  bool running() const { return termination() == Termination::running; }
};

}  // namespace hjmad::adaptive
