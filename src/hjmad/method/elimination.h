#pragma once

#include <cstddef>
#include <vector>

#include "hjmad/problem/space.h"
#include "hjmad/problem/uncertainty.h"

namespace hjmad {

/// Near a point, each known equality makes one real parameter follow the others. No sample leaves
/// the equalities, so errors can only be estimated for the others, and then carried over.
class Elimination {
 public:
  Elimination(const Space& space, const Point& x);

  /// The parameters that follow are fixed in it, and it has no constraints of its own.
  const Space& space() const { return reduced_; }
  /// Gives those parameters their errors.
  Uncertainty extended(Uncertainty found) const;

 private:
  struct Follower {
    std::size_t parameter;
    std::vector<double> slopes;  ///< By parameter, in the user's units.
  };

  Space reduced_;
  std::vector<Follower> followers_;
};

}  // namespace hjmad
