#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/line.h"
#include "hjmad/method/adaptive/plan.h"

namespace hjmad::adaptive {

/// Reheats one parameter at a time: searches the whole of each axis through a base point, and
/// tries the best of each axis together. That finds the better choice of a category, and solves a
/// problem whose parameters act independently however many minima each has.
///
/// It goes on for as long as it pays, and is far more patient while the effects add up.
class Sweep {
 public:
  /// Opens the run with the start, a step along each axis, and all those steps at once.
  Sweep(std::shared_ptr<const Setting> setting, Random random);

  const Candidates& candidates() const { return candidates_; }
  Index evaluations() const { return candidates_.issued(); }
  bool active() const { return candidates_.size() > 0; }
  bool opening() const { return active() && candidates_.first_round(); }
  /// The share of the evaluations that it deserves while it is active.
  double share() const;

  /// Takes up the search again, through `best`. A round may have about `room` points.
  void resume(const Evaluated& best, Index room);
  /// Takes the result of a candidate, and plans the next round after the last.
  void take(const Evaluated& sample, Index ticket, Index room);

  void serialize(const Serializer& io);

 private:
  bool wanted() const;
  void rebase(const Evaluated& base);
  void end_round();
  void plan_round(Index room);
  std::vector<double> places_along(std::size_t axis, Index count) const;

  std::shared_ptr<const Setting> setting_;
  Candidates candidates_;
  Samples round_;
  Evaluated base_;
  Evaluated best_;
  std::vector<Line> lines_;  ///< Costs relative to the base's.
  Vector combined_;          ///< The last point that joined the best of each line.
  bool additive_ = false;
  Index idle_ = 0;  ///< Points along each axis since the best last improved.
};

}  // namespace hjmad::adaptive
