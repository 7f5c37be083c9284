#include "hjmad/method/adaptive/convergence_test.h"

#include <cmath>

namespace hjmad::adaptive {

void ConvergenceTest::note(const Standing& standing, Index results, double rounds) {
  const double tolerance = tolerance_.value_or(standing.tolerance);
  // A verdict holds against gains that the tolerance of its time allowed.
  if (level_ == Convergence::searching) in_force_ = tolerance;
  idle_results_ += results;
  idle_rounds_ += rounds;
  if (!(standing.cost >= milestone_ - in_force_) || std::isinf(standing.cost)) {
    milestone_ = standing.cost;
    idle_results_ = 0;
    idle_rounds_ = 0;
    level_ = Convergence::searching;
  }
  if (std::isinf(standing.cost)) return;
  const bool quiet = real(idle_results_) >= real(dimension_ + 1) + 0.2 * real(standing.effort) &&
                     idle_rounds_ >= 1;
  if (level_ == Convergence::searching && in_force_ >= standing.owed &&
      (standing.final || (quiet && standing.remaining <= in_force_))) {
    level_ = Convergence::local;
  }
  if (level_ == Convergence::local && standing.explored) level_ = Convergence::global;
}

void ConvergenceTest::serialize(const Serializer& io) {
  io("level", level_);
  io("tolerance", in_force_);
  io("milestone", milestone_);
  io("idle_results", idle_results_);
  io("idle_rounds", idle_rounds_);
  double given = tolerance_.value_or(-1);
  io("given", given);
  if (given != tolerance_.value_or(-1)) level_ = Convergence::searching;
}

}  // namespace hjmad::adaptive
