#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/chain/chain.h"
#include "hjmad/method/adaptive/strategy.h"

namespace hjmad::adaptive {

/// A brief look for rival minima: a few short descents from as far from the best fit as the bounds
/// allow. Most rivals come of a symmetry, such as a sign or two terms that can swap, and lie there.
class Scouts {
 public:
  explicit Scouts(std::shared_ptr<const Setting> setting) : setting_(std::move(setting)) {}

  /// `good_enough` is the cost at which a scout has found a rival, or the best fit again.
  void begin(const Evaluated& best, double good_enough, Random& random);
  /// Ends those that have nothing more to show.
  void review();

  /// Those that run, with equal weights. Their ids count down from `first_id`.
  std::vector<Share> shares(Index first_id);
  /// About how many more evaluations they take.
  Index owed() const;

  void serialize(const Serializer& io);

  static constexpr Index most = 2;

 private:
  struct Scout {
    Chain chain;
    Index number = 0;

    void serialize(const Serializer& io) {
      chain.serialize(io);
      io("number", number);
    }
  };

  std::shared_ptr<const Setting> setting_;
  std::vector<Scout> scouts_;
  Evaluated best_ = setting_->nothing();
  double good_enough_ = 0;
};

}  // namespace hjmad::adaptive
