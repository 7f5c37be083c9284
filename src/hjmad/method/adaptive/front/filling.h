#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/chain/time_step.h"
#include "hjmad/method/adaptive/front/findings.h"
#include "hjmad/method/adaptive/front/moves.h"
#include "hjmad/method/adaptive/source.h"

namespace hjmad::adaptive {

/// Aims each step at the gap that promises most. A step that gains less than that makes its gap
/// promise less, so a break in the front is soon left alone, and is tried again when all else has
/// become as unpromising.
class Filling final : public Source {
 public:
  /// The findings must outlive it. Its results go there.
  Filling(std::shared_ptr<const Setting> setting, Findings& findings);

  /// The first round is the start, and two steps along each axis. Each later one adds as many steps
  /// as there are idle workers.
  Round advance(const Turn& turn) override;
  /// Where the last step led, with the radius of its gap.
  const Gaussian* gaussian() const override { return &last_; }
  /// A front always has gaps.
  Termination termination() const override { return Termination::running; }

  Position position() const { return {last_.x, last_.sigma, 0, time_step_.average()}; }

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

  /// The points that are in flight or planned, and the ticket of the next.
  struct Listed {
    Matrix points;
    Index next_ticket;
  };

  void open(Listed& listed);
  bool step(Listed& listed, Random& random);
  bool is_new(const Vector& x, double distance, const Listed& listed) const;
  void propose(const Vector& x, Attempt attempt, Listed& listed);
  void take(const Evaluated& result, Index ticket);
  Attempt withdraw(Index ticket);
  double judge(const Attempt& attempt, Index sample, Gap& gap) const;

  std::shared_ptr<const Setting> setting_;
  Findings& findings_;
  Moves moves_;
  MoveMix mix_;
  std::vector<Attempt> attempts_;  ///< One for each point in flight.
  Gaussian last_;
  TimeStep time_step_;  ///< Only for the EWMA gradient.
};

}  // namespace hjmad::adaptive
