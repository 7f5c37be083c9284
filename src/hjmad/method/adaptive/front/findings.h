#pragma once

#include "hjmad/method/adaptive/front/gaps.h"

namespace hjmad::adaptive {

/// All that a run with several criteria has found: the samples, and the gaps in their front.
class Findings {
 public:
  Findings(const Setting& setting, Index criteria);

  const Pool& pool() const { return pool_; }
  const Gaps& gaps() const { return gaps_; }
  Gaps& gaps() { return gaps_; }
  /// The radius of a gap in which nothing has been tried.
  double first_radius() const { return first_radius_; }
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
  void adopt(const std::vector<Evaluated>& samples);
  /// Now and then sets penalty values aside and makes room. Then the gaps may all be new ones.
  void tidy();

  void serialize(const Serializer& io);

 private:
  void rebuild();

  double first_radius_;
  Pool pool_;
  Gaps gaps_;
  Index untidy_ = 0;  ///< The samples that have come since.
};

}  // namespace hjmad::adaptive
