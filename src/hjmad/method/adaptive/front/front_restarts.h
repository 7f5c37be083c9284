#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/front/findings.h"
#include "hjmad/method/adaptive/global/restarts.h"

namespace hjmad::adaptive {

/// Steps into the gaps of a front keep to the basins that it lies in. So one chain after another
/// looks for better ones, each on a weighted sum of the criteria: a balanced one, and then each
/// criterion nearly alone. Whatever a chain finds joins the front.
class FrontRestarts final : public Source {
 public:
  /// The findings must outlive it.
  FrontRestarts(const std::shared_ptr<const Setting>& setting, const Findings& findings);

  /// Begins the next chain. Some sample must have succeeded.
  void begin(Random& random);

  Round advance(const Turn& turn) override;
  const Gaussian* gaussian() const override { return chain_.gaussian(); }
  Termination termination() const override { return termination_; }

  /// The share of the evaluations that it deserves.
  double share() const;
  /// Whether a chain for each weighting in a row has found nothing better than the front.
  bool explored() const { return fruitless_ > weights_.size(); }

  void serialize(const Serializer& io);

 private:
  /// With the weighted sum in place of the criteria.
  Samples summed(Samples samples) const;

  std::shared_ptr<const Setting> setting_;  ///< With one cost.
  const Findings& findings_;
  Restarts restarts_;
  Chain chain_;
  Termination termination_ = Termination::stalled;
  Vector origin_, weights_;  ///< The sum is of the costs less the origin.
  Evaluated record_;         ///< The best sample by that sum when the chain began.
  Evaluated milestone_;      ///< The chain's best when it last gained much.
  double idle_ = 0;          ///< Its populations, or wider rounds, since then.
  Index ties_ = 0;           ///< The chains in a row that have only come back to the front.
  Index fruitless_ = 0;      ///< Those that have not beaten it.
};

}  // namespace hjmad::adaptive
