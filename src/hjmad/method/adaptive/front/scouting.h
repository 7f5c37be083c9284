#pragma once

#include <memory>
#include <vector>

#include "hjmad/method/adaptive/chain.h"
#include "hjmad/method/adaptive/front/findings.h"

namespace hjmad::adaptive {

/// Reheats the front. Steps into its gaps keep to the basins that it lies in, so one chain after
/// another looks for better ones, each on a weighted sum of the criteria: a balanced one, and then
/// each criterion nearly alone. Whatever a chain finds joins the front.
class Scouting {
 public:
  Scouting(std::shared_ptr<const Setting> setting, Index criteria);

  /// Null between two chains.
  const Chain* chain() const { return chain_.empty() ? nullptr : &chain_.front(); }
  /// The share of the evaluations that it deserves.
  double share(const Findings& findings, double lateness) const;

  /// Begins a chain, unless there is one or no sample has succeeded.
  void begin(const Findings& findings, Random& random);
  /// Takes results of the chain's proposals, and iterates if it can, for about `share` workers.
  void take(const Samples& results, const std::vector<const Origin*>& origins,
            const Findings& findings, Index share, Random& random);

  void serialize(const Serializer& io);

 private:
  /// With the weighted sum in place of the criteria.
  Evaluated summed(const Evaluated& result, const Pool& pool) const;
  Evaluated best_of(const Pool& pool) const;
  Start start_wide() const;
  Start start_elsewhere(Random& random) const;

  std::shared_ptr<const Setting> setting_;
  std::vector<Chain> chain_;  ///< At most one.
  Vector origin_, weights_;   ///< The sum is of the costs less the origin.
  Evaluated record_;          ///< The best sample by that sum when the chain began.
  Evaluated milestone_;       ///< The chain's best when it last gained much.
  double idle_ = 0;           ///< Its populations, or wider rounds, since then.
  Index chains_ = 0;
  double hope_ = 1;  ///< Falls while chains only come back to the front.
};

}  // namespace hjmad::adaptive
