#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace hjmad {

/// Counter-based random numbers (Philox). The sequence depends on the three arguments alone, so
/// no generator state has to be stored or kept in step.
class Random {
 public:
  /// Keeps apart the sequences of different uses. The numbers are part of what a seed means.
  enum class Stream : std::uint8_t { samples = 0, novelty = 1, adaptive = 2 };

  Random(std::uint64_t seed, Stream stream, std::uint64_t number)
      : seed_(seed), stream_(stream), number_(number) {}

  std::uint64_t bits();
  /// Uniform on (0, 1).
  double uniform();
  double normal();
  /// A standard normal conditioned on lower <= z <= upper, where lower <= 0 <= upper.
  double normal_within(double lower, double upper);

 private:
  std::uint64_t seed_;
  Stream stream_;
  std::uint64_t number_;
  std::uint64_t used_ = 0;
  std::array<std::uint64_t, 4> block_{};
  std::optional<double> spare_normal_;
};

}  // namespace hjmad
