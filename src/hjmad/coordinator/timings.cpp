#include "hjmad/coordinator/timings.h"

#include <algorithm>
#include <numeric>

namespace hjmad {

void Timings::add(double seconds) {
  constexpr std::size_t window = 128;
  sum_ += seconds;
  if (recent_.size() < window) {
    recent_.push_back(seconds);
    return;
  }
  sum_ -= recent_[oldest_];
  recent_[oldest_] = seconds;
  oldest_ = (oldest_ + 1) % window;
  if (oldest_ == 0) sum_ = std::accumulate(recent_.begin(), recent_.end(), 0.0);  // No drift.
}

double Timings::long_one() const {
  if (recent_.empty()) return 0;
  std::vector<double> sorted = recent_;
  const auto ninth_decile = sorted.begin() + std::ssize(sorted) * 9 / 10;
  std::ranges::nth_element(sorted, ninth_decile);
  return *ninth_decile;
}

std::size_t Timings::chunk_size() const {
  constexpr double cheap = 200e-6;
  constexpr double chunk_seconds = 2e-3;
  if (recent_.size() < 8 || typical() > cheap) return 1;
  return static_cast<std::size_t>(chunk_seconds / std::max(typical(), 2e-6));
}

}  // namespace hjmad
