#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace hjmad::workers {

/// A stretch of a loop, between two turns of its position.
struct Branch {
  struct Rows {
    std::size_t begin = 0;
    std::size_t size = 0;

    std::span<const double> of(std::span<const double> all) const {
      return all.subspan(begin, size);
    }
  };

  Rows simulated;  ///< With the turns at both ends.
  Rows data;       ///< Each datum belongs to one branch.
};

/// Empty, unless the positions of the data turn as often as the simulated ones, and near them.
std::vector<Branch> pair_branches(std::span<const double> simulated, std::span<const double> data);

}  // namespace hjmad::workers
