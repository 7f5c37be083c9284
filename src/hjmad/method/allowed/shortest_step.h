#pragma once

#include <optional>
#include <vector>

namespace hjmad::allowed {

/// lower ≤ normalᵀ s ≤ upper, with a normal of length 1.
struct Slab {
  std::vector<double> normal;
  double lower;
  double upper;
};

/// The shortest s within the slabs and the bounds, or nothing if they have no common point. By the
/// dual active-set method of Goldfarb and Idnani, which proves that as it goes.
std::optional<std::vector<double>> shortest_step(const std::vector<Slab>& slabs,
                                                 const std::vector<double>& lower,
                                                 const std::vector<double>& upper);

}  // namespace hjmad::allowed
