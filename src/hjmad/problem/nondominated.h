#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "hjmad/problem/cost_tree.h"

namespace hjmad {

CostVector to_cost_vector(std::span<const double> costs);

/// Whether `a` is nowhere worse than `b`, and somewhere better.
bool dominates(const CostVector& a, const CostVector& b);

/// The cost vectors that no other dominates. Equal ones all stay.
class NondominatedSet {
 public:
  using Member = CostTree::Member;

  explicit NondominatedSet(std::size_t criteria) : tree_(criteria) {}

  /// Returns whether it joins. The ids of the members that it displaces are added to `displaced`.
  bool offer(const Member& member, std::vector<std::int64_t>& displaced);
  /// Whether some member dominates these costs.
  bool dominated(const CostVector& costs) const;
  /// In no particular order.
  std::vector<Member> members() const { return tree_.members(); }

 private:
  CostTree tree_;
};

}  // namespace hjmad
