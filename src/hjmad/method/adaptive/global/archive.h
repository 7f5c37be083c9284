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

  /// The default tolerance. With D from the best cost f to the median one, it is 10⁻⁵ D, but at
  /// most the greater of 10⁻⁴ |f| and 10⁻¹⁰ D: a start may be worse by many orders of magnitude.
  double negligible_gain() const;

  void serialize(const Serializer& io);

 private:
  Evaluated best_;
  Samples kept_;
  Index seen_ = 0;
  Index stride_ = 1;  ///< One sample in so many is kept.
};

}  // namespace hjmad::adaptive
