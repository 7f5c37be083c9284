#pragma once

#include <cstddef>
#include <vector>

namespace hjmad {

/// How long the latest evaluations took, and what follows from that.
class Timings {
 public:
  void add(double seconds);

  /// The mean. 0 while nothing is known.
  double typical() const {
    return recent_.empty() ? 0 : sum_ / static_cast<double>(recent_.size());
  }
  /// A time that nine in ten stay within.
  double long_one() const;

  /// How many points to send in one message: about 2 ms of work, if the objective is so cheap that
  /// messages would otherwise dominate. One that starts a process never is, so a kill repeats at
  /// most one simulation per worker.
  std::size_t chunk_size() const;

 private:
  std::vector<double> recent_;
  std::size_t oldest_ = 0;
  double sum_ = 0;
};

}  // namespace hjmad
