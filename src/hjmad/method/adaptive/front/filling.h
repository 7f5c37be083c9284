#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/front/findings.h"
#include "hjmad/method/adaptive/front/moves.h"
#include "hjmad/method/adaptive/plan.h"

namespace hjmad::adaptive {

/// Aims each step at the gap that promises most. A step that gains less than that makes its gap
/// promise less, so a break in the front is soon left alone, and is tried again when all else has
/// become as unpromising.
class Filling {
 public:
  /// Opens the run with the start, and two steps along each axis.
  Filling(std::shared_ptr<const Setting> setting, Index criteria);

  const Candidates& candidates() const { return candidates_; }
  /// Where the last step led, with the radius of its gap.
  Gaussian gaussian() const;

  /// Adds steps until there are `count` candidates.
  void plan(Index count, Findings& findings, double lateness, Random& random);
  /// Takes the result of the candidate with that ticket.
  void take(const Evaluated& result, Index ticket, Findings& findings);
  /// Withdraws the candidates that are older than the last `count`.
  void forget_all_but(Index count, Findings& findings);

  void serialize(const Serializer& io);

 private:
  /// A candidate, and what it is to be judged by.
  struct Attempt {
    Index ticket = 0;
    Index gap = -1;  ///< Its id. −1 for a point that has no aim.
    Move move = Move::descend;
    double promise = 0;  ///< The most that any gap made.
    double length = 0;   ///< As in Offer.
    double predicted = 0;

    void fields(const auto& visit) {
      for (Index* field : {&ticket, &gap}) visit(*field);
      visit(move);
      for (double* field : {&promise, &length, &predicted}) visit(*field);
    }
  };

  bool step(Findings& findings, double lateness, Random& random);
  bool is_new(const Vector& x, double distance, const Pool& pool) const;
  void propose(const Vector& x, Attempt attempt);
  Attempt withdraw(Index ticket, Gaps& gaps);
  double judge(const Attempt& attempt, Index sample, Gap& gap, const Findings& findings) const;

  std::shared_ptr<const Setting> setting_;
  Moves moves_;
  MoveMix mix_;
  Candidates candidates_;
  std::vector<Attempt> attempts_;  ///< One for each candidate.
  Vector last_;
  double last_radius_ = 1;
};

}  // namespace hjmad::adaptive
