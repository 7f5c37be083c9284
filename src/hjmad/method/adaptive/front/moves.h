#pragma once

#include <memory>
#include <optional>

#include "hjmad/method/adaptive/front/gaps.h"
#include "hjmad/method/adaptive/front/move_mix.h"
#include "hjmad/method/adaptive/model/neighbourhood.h"

namespace hjmad::adaptive {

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
  Vector from{};                    ///< And where it began.
};

/// Makes the moves, on models that are fitted about the gap for each.
class Moves {
 public:
  explicit Moves(std::shared_ptr<const Setting> setting);

  Offer make(Move move, const Scene& scene, Random& random);
  /// Takes note of whether a prox has met the constraints.
  void learn_caution(bool feasible);

  void serialize(const Serializer& io);

 private:
  /// Where a step begins, and how far it may go.
  struct Base {
    Vector x;
    Indices anchors;  ///< The samples that the model must agree with.
    double radius = 0;
    bool keeps_levels = false;  ///< Whether only the continuous parameters move.
  };

  std::optional<Surrogate> fit(const Scene& scene, const Base& from, const Samples& samples,
                               Random& random);
  Offer prox(const Scene& scene, const Base& from, Random& random);
  Offer descend(const Scene& scene, Base from, Random& random);
  Base between(const Scene& scene, Random& random) const;
  Offer vary(const Scene& scene, Base from, Random& random);

  std::shared_ptr<const Setting> setting_;
  Neighbourhood neighbourhood_;  ///< For its hyperparameters.
  Index fits_ = 0;
  double caution_ = 1;  ///< How far a prox stays inside the constraints; see model_prox.
};

}  // namespace hjmad::adaptive
