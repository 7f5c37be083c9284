#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "hjmad/method/adaptive/front/gain_model.h"
#include "hjmad/method/adaptive/front/gaps.h"
#include "hjmad/method/adaptive/front/models.h"

namespace hjmad::adaptive {

/// The ways to a new point in a gap.
enum class Move : std::uint8_t {
  descend,  ///< Algorithm 1, from one of the gap's samples.
  bridge,   ///< Algorithm 1, from between them.
  smooth,   ///< Algorithm 1 at a larger t, on a model that leaves out the detail.
  sample,   ///< The most promising of a few samples of the Gaussian.
  vary,     ///< One parameter changes.
};
inline constexpr Index move_count = 5;

/// A point to evaluate, and what it is to be judged by.
struct Offer {
  Vector x;
  double length = 0;      ///< Of the step, as a share of the box.
  double predicted = -1;  ///< The gain in hypervolume by the model, or −1 if it is not asked.
};

/// What a move sees.
struct Scene {
  const Pool& pool;
  const Gaps& gaps;
  const Gap& gap;
};

class Moves {
 public:
  Moves(std::shared_ptr<const Setting> setting, Index criteria);

  Offer make(Move move, const Scene& scene, Random& random);
  /// Takes note of whether a prox has met the constraints.
  void learn_caution(bool feasible);

  void serialize(const Serializer& io);

 private:
  Gaussian frame(const Vector& x, double radius) const;
  std::optional<GainModel> fit(Models& models, const Samples& samples, const Gaussian& frame,
                               const Scene& scene, const Indices& anchors, Random& random) const;
  Offer prox(Models& models, const Scene& scene, const Indices& anchors, const Vector& from,
             double radius, double spacing, Random& random) const;
  Offer bridge(const Scene& scene, Random& random);
  Offer sample(const Scene& scene, Index base, Random& random);
  Offer vary(const Scene& scene, Index base, Random& random);

  std::shared_ptr<const Setting> setting_;
  Models fine_, coarse_;
  double caution_ = 1;
};

Aim aim_at(const Scene& scene);

}  // namespace hjmad::adaptive
