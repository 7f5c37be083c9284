#pragma once

#include <functional>
#include <vector>

#include "hjmad/method/adaptive/source.h"
#include "hjmad/problem/convergence.h"

namespace hjmad::adaptive {

/// A running source, and its claim on the workers.
struct Share {
  Index id;  ///< The same for as long as the source runs, and never another's.
  Source* source;
  double weight;  ///< 0 while it is suspended.
};

/// How far the search has come, by the measure in which its tolerance is meant.
struct Standing {
  double cost = infinity;       ///< Lower is better. Infinite until a sample is feasible.
  double remaining = infinity;  ///< About how much lower it can get without leaving its basin.
  double tolerance = 0;         ///< The default.
  Index effort = 0;             ///< The evaluations of the search that has led to it.
  bool final = false;           ///< Whether that search has ended.
  bool explored = false;        ///< Whether searches from elsewhere are unlikely to do better.
  /// Above 0 while a fit's errors lack their samples. A verdict with a finer tolerance waits.
  double owed = 0;
};

/// Decides which sources run: one for a single cost, and one for a front.
class Strategy {
 public:
  virtual ~Strategy() = default;

  virtual std::vector<Share> shares() = 0;

  /// Takes note of all results, each with the id of its source, before the sources hear of them.
  virtual void observe(const Samples& samples, const Indices& sources) = 0;
  /// Takes results that no source has asked for. There may be a million.
  virtual void adopt(const Samples& samples, Random& random) = 0;
  /// Takes the samples with such a result for failures from now on.
  virtual void discard(const std::function<bool(const Vector& result)>& /*is_penalty*/) {}
  /// Ends sources and begins others.
  virtual void review(Random& random) = 0;

  /// Of the leading source.
  virtual Position position() const = 0;
  /// Where the minimum is believed to be, with noise averaged out.
  virtual Vector estimate() const = 0;
  virtual Standing standing() const = 0;
  virtual bool posterior_settled() const { return false; }

  virtual void serialize(const Serializer& io) = 0;
};

}  // namespace hjmad::adaptive
