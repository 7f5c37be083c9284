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
  Samples samples() const { return {kept_.x.leftCols(size_), kept_.results.leftCols(size_)}; }

  void enter(const Ledger& ledger);

 private:
  Evaluated best_;
  Samples kept_;  ///< Has room for more than size_.
  Index size_ = 0;
  Index seen_ = 0;
  Index stride_ = 1;  ///< One sample in so many is kept.
};

}  // namespace hjmad::adaptive
