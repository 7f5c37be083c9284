#pragma once

#include "hjmad/method/adaptive/front/pool.h"

namespace hjmad::adaptive {

/// How far the front reaches in each criterion. Hypervolume is measured in these units, so that the
/// criteria's own do not matter.
struct Scales {
  Vector nadir;      ///< The worst costs on the front, but for outliers.
  Vector range;      ///< From the best costs to those. Above 0.
  Vector reference;  ///< Where hypervolume ends: a little beyond the nadir.

  explicit Scales(Index criteria);
  /// `front` lists samples of the pool, at least one.
  Scales(const Pool& pool, const Indices& front);

  void serialize(const Serializer& io);
};

}  // namespace hjmad::adaptive
