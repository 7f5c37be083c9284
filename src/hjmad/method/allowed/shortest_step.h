#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

namespace hjmad::allowed {

/// normalᵀ s ≥ least.
struct HalfSpace {
  std::vector<double> normal{};
  double least = 0;
  std::size_t tag = 0;  ///< For the caller to know it by.
};

struct ShortestStep {
  enum class Status : std::uint8_t { solved, contradictory, unfinished };

  std::vector<double> s;
  std::vector<std::pair<std::size_t, double>>
      multipliers;  ///< Of the limits that it meets, by tag.
  Status status;
};

/// Names a limit that a step breaks, best the worst, or nothing if it breaks none.
using BrokenLimit = std::function<std::optional<HalfSpace>(const std::vector<double>& s)>;

/// The shortest step within some half-spaces, by the dual active-set method of Goldfarb and Idnani.
/// Every quadratic program of the method comes down to this. It takes about one round for each
/// limit that the step meets, however many others there are.
ShortestStep shortest_step(std::size_t dimension, const BrokenLimit& broken, std::size_t rounds);

/// lower ≤ normalᵀ s ≤ upper, with a normal of length 1.
struct Slab {
  std::vector<double> normal;
  double lower;
  double upper;
};

/// The shortest s within the slabs and the bounds, or nothing if they have no common point.
std::optional<std::vector<double>> shortest_step(const std::vector<Slab>& slabs,
                                                 const std::vector<double>& lower,
                                                 const std::vector<double>& upper);

}  // namespace hjmad::allowed
