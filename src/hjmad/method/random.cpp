#include "hjmad/method/random.h"

#include <Random123/philox.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace hjmad {

std::uint64_t Random::bits() {
  if (used_ % block_.size() == 0) {
    const r123::Philox4x64::ctr_type counter{{number_, used_ / block_.size(), 0, 0}};
    const r123::Philox4x64::key_type key{{seed_, static_cast<std::uint64_t>(stream_)}};
    const auto words = r123::Philox4x64()(counter, key);
    std::copy(words.begin(), words.end(), block_.begin());
  }
  return block_[used_++ % block_.size()];
}

double Random::uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

double Random::normal() {
  if (spare_normal_) return *std::exchange(spare_normal_, std::nullopt);
  // Box–Muller.
  const double radius = std::sqrt(-2 * std::log(uniform()));
  const double angle = 2 * std::numbers::pi * uniform();
  spare_normal_ = radius * std::sin(angle);
  return radius * std::cos(angle);
}

double Random::normal_within(double lower, double upper) {
  // Rejection. With 0 in the interval, either proposal is accepted over a third of the time.
  while (upper - lower > 1) {
    const double z = normal();
    if (z >= lower && z <= upper) return z;
  }
  while (true) {
    const double z = lower + (upper - lower) * uniform();
    if (!(uniform() > std::exp(-z * z / 2))) return z;
  }
}

}  // namespace hjmad
