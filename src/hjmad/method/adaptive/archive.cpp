#include "hjmad/method/adaptive/archive.h"

#include <algorithm>

namespace hjmad::adaptive {

Archive::Archive(const Setting& setting) : best_(setting.nothing()) {
  const Index room = 2 * std::clamp<Index>(100'000 / setting.dimension(), 10, 1000);
  kept_ = {Matrix::Zero(setting.dimension(), room), Matrix::Zero(setting.outputs, room)};
}

void Archive::add(const Samples& samples) {
  for (Index i = 0; i < samples.size(); ++i) {
    if (better(samples.results.col(i), best_.result)) best_ = samples.at(i);
    if (seen_++ % stride_ != 0) continue;
    kept_.x.col(size_) = samples.x.col(i);
    kept_.results.col(size_) = samples.results.col(i);
    if (++size_ < kept_.size()) continue;
    size_ /= 2;
    stride_ *= 2;
    for (Index j = 1; j < size_; ++j) {
      kept_.x.col(j) = kept_.x.col(2 * j);
      kept_.results.col(j) = kept_.results.col(2 * j);
    }
  }
}

void Archive::enter(const Ledger& ledger) {
  best_.enter(ledger.group("best"));
  Samples stored = samples();
  stored.enter(ledger);
  ledger("seen", seen_);
  ledger("stride", stride_);
  ledger.require(stored.size() < kept_.size() && stride_ > 0, "x");
  size_ = stored.size();
  kept_.x.leftCols(size_) = stored.x;
  kept_.results.leftCols(size_) = stored.results;
}

}  // namespace hjmad::adaptive
