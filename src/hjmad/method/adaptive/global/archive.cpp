#include "hjmad/method/adaptive/global/archive.h"

#include <algorithm>

namespace hjmad::adaptive {
namespace {

// Empirical: half the room, in samples and in numbers. They bound the size of a checkpoint.
constexpr Index least_kept = 10;
constexpr Index most_kept = 1000;
constexpr Index kept_numbers = 100'000;

Indices every(Index stride, Index first, Index end) {
  Indices indices;
  for (Index i = first; i < end; i += stride) indices.push_back(i);
  return indices;
}

}  // namespace

Archive::Archive(const Setting& setting) : best_(setting.nothing()), kept_(setting.no_samples()) {}

void Archive::add(const Samples& samples) {
  if (const Evaluated winner = samples.best(); winner.beats(best_)) best_ = winner;
  const Index room = 2 * std::clamp(kept_numbers / best_.x.size(), least_kept, most_kept);
  while ((seen_ + samples.size()) / stride_ >= room) {
    kept_ = kept_.select(every(2, 0, kept_.size()));
    stride_ *= 2;
  }
  kept_.add(samples.select(every(stride_, (stride_ - seen_ % stride_) % stride_, samples.size())));
  seen_ += samples.size();
}

double Archive::negligible_gain(bool crawls) const {
  const Vector costs = kept_.results.row(0);
  const Vector gaps = (entries_of(costs, numbers_in(costs)).array() - best_.result[0]).abs();
  if (gaps.size() == 0 || best_.failed()) return 0;
  const double first = quantile(gaps.head(std::min(gaps.size(), best_.x.size() + 2)), 0.5);
  return std::max(std::min(1e-4 * std::abs(best_.result[0]), 1e-5 * first),
                  crawls ? 1e-8 * quantile(gaps, 0.5) : 0);
}

void Archive::serialize(const Serializer& io) {
  best_.serialize(io.group("best"));
  kept_.serialize(io);
  io("seen", seen_);
  io("stride", stride_);
  io.require(stride_ > 0, "stride");
}

}  // namespace hjmad::adaptive
