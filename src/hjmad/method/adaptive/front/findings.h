#pragma once

#include "hjmad/method/adaptive/front/gaps.h"

namespace hjmad::adaptive {

/// All that a run with several criteria has found: the samples, and the gaps in their front.
class Findings {
 public:
  explicit Findings(const Setting& setting);

  const Pool& pool() const { return pool_; }
  const Gaps& gaps() const { return gaps_; }
  Gaps& gaps() { return gaps_; }
  /// The radius of a gap in which nothing has been tried.
  double first_radius() const { return first_radius_; }
  /// The sum of what each sample has added to the hypervolume.
  double gained() const { return gained_; }
  /// From 0, while the gaps promise much, towards 1.
  double lateness() const;
  /// The sample whose worst cost is least, in the front's scales. −1 if none is feasible.
  Index compromise() const;

  /// Keeps a sample without placing it, and returns its index. −1 if it is there already.
  Index keep(const Evaluated& sample);
  /// Puts a kept sample on the front if it belongs there, with this radius for the gaps about it
  /// unless that is 0. Returns the gain in hypervolume, or while no sample is feasible, the share
  /// by which the violation falls.
  double place(Index sample, double radius);
  /// Keeps and places any number.
  void adopt(const Samples& samples);
  /// Takes the samples with such a result for failures.
  void discard(const std::function<bool(const Vector&)>& is_penalty);
  /// Makes room if need be. After either, the gaps may all be new ones.
  void tidy();

  void serialize(const Serializer& io);

 private:
  void rebuild();

  double first_radius_;
  Pool pool_;
  Gaps gaps_;
  double gained_ = 0;
};

}  // namespace hjmad::adaptive
