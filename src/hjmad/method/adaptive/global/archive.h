#pragma once

#include "hjmad/method/adaptive/setting.h"

namespace hjmad::adaptive {

/// What the run remembers of all its samples: the best, and an even selection of bounded size.
class Archive {
 public:
  explicit Archive(const Setting& setting);

  void add(const Samples& samples);

  const Evaluated& best() const { return best_; }
  Index seen() const { return seen_; }
  const Samples& samples() const { return kept_; }

  /// The default tolerance: 10⁻⁴ of the best cost's size, and at most 10⁻⁵ of its distance from the
  /// median of the first costs, so that an offset does no harm. A search that `crawls` towards 0
  /// would never get within that, so it gets at least 10⁻⁸ of the distance from the median of all.
  double negligible_gain(bool crawls) const;

  void serialize(const Serializer& io);

 private:
  Evaluated best_;
  Samples kept_;
  Index seen_ = 0;
  Index stride_ = 1;  ///< One sample in so many is kept.
};

}  // namespace hjmad::adaptive
