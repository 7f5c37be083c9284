#pragma once

#include <memory>
#include <optional>

#include "hjmad/method/adaptive/chain/roughness.h"
#include "hjmad/method/adaptive/model/neighbourhood.h"
#include "hjmad/method/adaptive/source.h"
#include "hjmad/method/adaptive/step/region.h"

namespace hjmad::adaptive {

/// The paper's Algorithm 1 on a model, with t set as a trust region's radius is. The envelope is
/// not sampled. A point is spent on the model only where a failed step shows the need.
class Descent {
 public:
  /// It begins with the shape of the Gaussian, and a radius in proportion to its size.
  Descent(std::shared_ptr<const Setting> setting, const Gaussian& gaussian);

  /// Takes note of a round, which has led from the best sample `before` to `best`.
  void learn(const Samples& round, const Evaluated& before, const Evaluated& best,
             const Merit& merit);
  /// The next round's points, from `best`.
  Matrix plan(const Evaluated& best, const Merit& merit, Neighbourhood& neighbourhood,
              const Turn& turn);

  /// From which spare workers sample about x.
  Gaussian gaussian(const Vector& x) const;
  /// Where the model last had its minimum, which averages out noise.
  const Vector& prox() const { return prox_; }
  const Roughness& roughness() const { return roughness_; }
  /// The penalty under which the last prox is a clear gain, over the present one.
  double penalty_wanted() const { return penalty_wanted_; }
  /// About how much the merit can still fall. Infinite while only the radius limits the gain.
  double remaining() const { return slowed_ ? remaining_ : infinity; }
  /// Whether it models the outputs, if there are any, and not only the results.
  bool uses_outputs() const;
  /// Whether it has met something that samples cope with better.
  bool rough() const;
  /// Whether it has found the minimum, as far as the digits or the noise allow.
  bool converged() const;

  void serialize(const Serializer& io);

 private:
  /// Its whitened distance 1 is so many radii from x, or a level of a discrete axis.
  Gaussian frame(const Vector& x, double radii = 1) const;
  /// Up to `most` points about x, at so many radii, that the samples near x lack to be poised.
  Matrix lacking(const Vector& x, double radii, const Samples& samples, Index most) const;
  void reshape(const Surrogate& model, Index workers);
  bool aim(const Surrogate& model, const Region& region, const Evaluated& best, const Merit& merit,
           double radii);

  std::shared_ptr<const Setting> setting_;
  Gaussian shape_;  ///< Of the trust region, at radius 1.
  double radius_;   ///< As a share of the box.
  bool opening_ = true;

  // The present round's step.
  Vector prox_;
  Vector predicted_;     ///< The prox's result by the model. NaN unless it is in this round.
  Vector rivalled_;      ///< The same by the other kind of model, if that was asked.
  double shortest_ = 0;  ///< The length of the round's shortest step to a prox, in radii.
  double penalty_wanted_ = 0;
  bool poised_ = false;  ///< Whether samples near x spanned every direction.
  bool noisy_ = false;   ///< Whether noise misled the model more than curvature.

  // How it has gone.
  bool failed_ = false;   ///< Whether the last step has.
  bool doubted_ = false;  ///< The same, until the next round is planned.
  /// By how many factors of e a model of the outputs has lately missed more than one of the
  /// results.
  double outputs_lag_ = 0;
  bool slowed_ = false;  ///< Whether anything but the radius has yet limited the gain.
  double remaining_ = 0;
  Index confirmations_ = 0;      ///< How often in a row the model has seen no gain.
  Index noisy_evaluations_ = 0;  ///< Those spent under noise since the last gain.
  Roughness roughness_;
};

/// The start, and a step from it along each axis. The model of a cost needs one more point, which
/// takes all those steps at once and so shows whether their effects add up.
Matrix opening_points(const Setting& setting, Random& random);

}  // namespace hjmad::adaptive
