#pragma once

#include <memory>

#include "hjmad/method/adaptive/neighbourhood.h"
#include "hjmad/method/adaptive/payoff.h"
#include "hjmad/method/adaptive/region.h"

namespace hjmad::adaptive {

/// The paper's Algorithm 1 on a model of the cost, or of a fit's residuals, with t set as a trust
/// region's radius is: it grows while the model's predictions hold (Nocedal and Wright, algorithm
/// 4.1). The envelope is not sampled. A point is spent on the model only where a failed step shows
/// the need.
class Descent {
 public:
  /// A descent on the cost begins with the size and the shape of the Gaussian.
  Descent(std::shared_ptr<const Setting> setting, const Gaussian& gaussian);

  /// Takes note of a round, which has led from the best sample `before` to `best`.
  void learn(const Samples& round, const Evaluated& before, const Evaluated& best,
             const Merit& merit);
  /// The next round's points, from `best`, for about `share` workers.
  Matrix plan(const Evaluated& best, const Merit& merit, Neighbourhood& neighbourhood, Index share,
              Random& random);

  /// From which spare workers sample about x.
  Gaussian gaussian(const Vector& x) const;
  /// Where the model last had its minimum, which averages out noise.
  const Vector& prox() const { return prox_; }
  const Payoff& payoff() const { return payoff_; }
  /// The penalty under which the last prox is a clear gain, over the present one.
  double penalty_wanted() const { return penalty_wanted_; }
  /// Whether going on from `best` would hardly improve on `record`, the best sample of the run.
  bool settled(const Evaluated& best, const Evaluated& record) const;
  /// Whether it is heading from `best` for that minimum.
  bool approaches(const Evaluated& best, const Evaluated& minimum) const;

  /// Whether a fit has gained little for so long that other basins deserve a look first. If so, it
  /// will go on for twice as long the next time.
  bool take_pause();

  void serialize(const Serializer& io);

 private:
  // How it goes, in descent.cpp.
  /// Its whitened distance 1 is so many radii from x, or a level of a discrete axis.
  Gaussian frame(const Vector& x, double radii = 1) const;
  double radii_between(const Vector& from, const Vector& to) const;
  void resize(double ratio, double length);
  /// A smaller gain on `best` is none.
  double least_gain(const Evaluated& best) const;

  // What to evaluate next, in descent_round.cpp.
  struct Round;
  Matrix missing_directions(const Vector& x, const Neighbourhood& neighbourhood);
  Matrix plan_on_cost(const Round& round, Neighbourhood& neighbourhood);
  Matrix plan_on_residuals(const Round& round, const Neighbourhood& neighbourhood);
  bool aim(const LocalModel& model, const Round& round);
  // Work for more workers.
  Matrix proxes_at_several_times(const LocalModel& model, const Round& round);
  static void add_rival_proxes(Matrix& points, const Round& round,
                               const Neighbourhood& neighbourhood);
  void add_jacobians(Matrix& points, const Round& round) const;
  void add_random_points(Matrix& points, const Round& round) const;
  /// A step along each axis of the frame, whatever is known.
  Matrix axis_steps(const Gaussian& steps, const Samples& samples) const;

  // Derived from the precision of a double: differences over less than this are mostly rounding.
  static constexpr double least_radius = 1e-10;
  // Empirical: a step of this share of the radius is held back by it; and the radius shrinks by at
  // most this factor at a time.
  static constexpr double held_back = 0.9;
  static constexpr double refinement = 0.1;

  std::shared_ptr<const Setting> setting_;
  Gaussian shape_;  ///< Of the trust region, at radius 1.
  double radius_;   ///< As a share of the box.
  bool opening_ = true;

  // The present round's step.
  Vector prox_;
  Vector predicted_;     ///< The prox's result by the model. NaN unless it is in this round.
  double shortest_ = 0;  ///< The length of the round's shortest step to a prox, in radii.
  double penalty_wanted_ = 0;
  bool poised_ = false;  ///< Whether samples near x spanned every direction.

  // How it has gone.
  bool doubted_ = false;     ///< Whether the last step has failed.
  bool slowed_ = false;      ///< Whether anything but the radius has yet limited the gain.
  double promise_ = 0;       ///< From then on, about how much the merit can still fall.
  Index confirmations_ = 0;  ///< How often in a row the model has seen no gain.
  Payoff payoff_;

  // A fit does not give way to samples, so it sees to crawling and to noise itself.
  double milestone_ = infinity;  ///< The cost when it last fell by much.
  Index crawled_ = 0;            ///< The evaluations since then.
  Index patience_;               ///< Those after which it pauses.
  bool noisy_ = false;           ///< Whether noise misled the model more than curvature.
  Index noise_checks_ = 0;
  Index noisy_evaluations_ = 0;  ///< Those spent under noise since the last gain.
};

}  // namespace hjmad::adaptive
