#pragma once

#include <memory>

#include "hjmad/method/adaptive/setting.h"
#include "hjmad/method/adaptive/strategy.h"

namespace hjmad::adaptive {

/// The simulations that a fit's standard errors need: one at each end of each principal axis of the
/// errors, unless a sample lies there already, and further ones only while a slope is in doubt.
///
/// It ends as `converged` once it has them, and as `stalled` if the best point proves to be no
/// minimum or the slopes stay in doubt. It begins again for a best point that they do not serve.
class ErrorProbes final : public Source {
 public:
  explicit ErrorProbes(std::shared_ptr<const Setting> setting);

  Round advance(const Turn& turn) override;
  Termination termination() const override { return termination_; }

  /// Takes note of results, whichever source has asked for them.
  void observe(const Samples& samples);
  /// Begins if this best point is owed its probes and is located: the search that found it has
  /// ended, or can gain little more. Returns whether it has begun. `seen` counts all evaluations.
  bool begin(const Evaluated& best, const Standing& standing, const Samples& known, Index seen);

  /// 0 unless this best point is owed its probes. Then the change of the cost that one standard
  /// error makes. Nobody who puts up with more than that waits for errors.
  double owed(const Evaluated& best) const;
  /// Once it has converged about this best point, its slopes tell what remains, and its errors what
  /// is negligible.
  Standing amended(Standing standing, const Evaluated& best) const;
  /// Its claim on the workers, where all other sources together have 1.
  double weight() const;

  void serialize(const Serializer& io);

 private:
  double shown_cost(const Evaluated& best) const;
  double unit_cost(const Evaluated& best) const;

  std::shared_ptr<const Setting> setting_;
  bool wanted_;  ///< Whether the goal is a fit that has errors.
  Termination termination_ = Termination::dominated;
  Evaluated best_;   ///< When it last looked.
  Samples samples_;  ///< While it runs.
  Matrix per_axis_;  ///< Turns a move from the best point into lengths of the errors' axes.
  Index rounds_ = 0;
  Index asked_ = 0;
  bool probed_ = false;
  double cost_before_step_ = infinity;
  double remaining_ = infinity;  ///< By the slopes, when it ended.
  Index resumes_at_ = 0;  ///< The evaluations before which it does not begin again after a stall.
};

}  // namespace hjmad::adaptive
