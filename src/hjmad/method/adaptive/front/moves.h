#pragma once

#include <memory>
#include <optional>

#include "hjmad/method/adaptive/front/gain_model.h"
#include "hjmad/method/adaptive/front/gaps.h"
#include "hjmad/method/adaptive/front/models.h"
#include "hjmad/method/adaptive/front/move_mix.h"

namespace hjmad::adaptive {

/// A step of so many levels rounds to the next one, and outweighs the present choice. Derived.
inline constexpr double level_reached = 1.2;

/// Its whitened distance 1 is `radius` from x, or a level of a discrete axis if that is not far
/// off.
Gaussian frame_about(const Box& box, const Vector& x, double radius);

/// Of a few random points in the window about `centre`, the farthest from the samples.
Vector far_point(const Box& box, const Pool& pool, const Vector& centre, Random& random);

/// The gap that a move is for, and what is known.
struct Scene {
  const Pool& pool;
  const Gaps& gaps;
  const Gap& gap;
  double promise;  ///< The most that any gap promises.
};

/// The point that a move leads to.
struct Offer {
  Vector x;
  double length = 0;                ///< Of the step, in the units of a radius.
  double predicted = not_a_number;  ///< For a prox, its gain in hypervolume by the model.
};

/// Makes the moves, on models that are fitted about the gap for each.
class Moves {
 public:
  Moves(std::shared_ptr<const Setting> setting, Index criteria);

  Offer make(Move move, const Scene& scene, Random& random);
  /// Takes note of whether a prox has met the constraints.
  void learn_caution(bool feasible);

  void serialize(const Serializer& io);

 private:
  /// Where a step begins, and how far it may go.
  struct Footing {
    Vector x;
    Indices anchors;  ///< The samples that the model must agree with.
    double radius = 0;
    bool coarse = false;        ///< Whether the model leaves out the detail.
    bool keeps_levels = false;  ///< Whether only the continuous parameters move.
  };

  std::optional<GainModel> fit(const Scene& scene, const Footing& from, const Samples& samples,
                               Random& random);
  Offer prox(const Scene& scene, const Footing& from, Random& random);
  Offer descend(const Scene& scene, Footing from, Random& random);
  Footing between(const Scene& scene, Random& random) const;
  Offer sample(const Scene& scene, const Footing& from, Random& random);
  Offer vary(const Scene& scene, Footing from, Random& random);

  std::shared_ptr<const Setting> setting_;
  Models fine_, coarse_;
  double caution_ = 1;  ///< GainModel's.
};

}  // namespace hjmad::adaptive
