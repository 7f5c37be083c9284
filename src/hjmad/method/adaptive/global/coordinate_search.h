#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/global/line.h"
#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/source.h"

namespace hjmad::adaptive {

/// Raises t along one parameter at a time: searches the whole of each axis through a base point,
/// and tries the best of each axis together. That finds the better choice of a category, and solves
/// a problem whose parameters act independently however many minima each has.
///
/// It goes on for as long as it pays, and is far more patient while the effects add up.
class CoordinateSearch final : public Source {
 public:
  explicit CoordinateSearch(std::shared_ptr<const Setting> setting);

  Round advance(const Turn& turn) override;
  Termination termination() const override { return termination_; }

  /// Begins through the start, if the run's opening shows that the effects add up.
  void begin_if_additive(const Samples& opening);
  /// Takes up the search again through `best`, unless that would repeat it.
  void resume(const Evaluated& best);

  Index evaluations() const { return evaluations_; }
  /// The share of the evaluations that it deserves while it runs.
  double share() const;

  void serialize(const Serializer& io);

 private:
  bool usable(const Evaluated& base) const;
  void rebase(const Evaluated& base);
  void learn(const Samples& round);
  Matrix plan(Index room);
  std::vector<double> places_along(std::size_t axis, Index count) const;

  std::shared_ptr<const Setting> setting_;
  Termination termination_ = Termination::stalled;
  Index evaluations_ = 0;
  Evaluated base_;
  Evaluated best_;
  std::vector<Line> lines_;  ///< Costs relative to the base's.
  Vector combined_;          ///< The last point that joined the best of each line.
  bool additive_ = false;
  Index idle_ = 0;  ///< Points along each axis since the best last improved.
};

}  // namespace hjmad::adaptive
