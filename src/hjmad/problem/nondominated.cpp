#include "hjmad/problem/nondominated.h"

#include <algorithm>
#include <cassert>

namespace hjmad {

CostVector to_cost_vector(std::span<const double> costs) {
  assert(costs.size() <= most_criteria);
  CostVector padded{};
  std::ranges::copy(costs, padded.begin());
  return padded;
}

bool dominates(const CostVector& a, const CostVector& b) {
  bool better = false;
  for (std::size_t i = 0; i < most_criteria; ++i) {
    if (a[i] > b[i]) return false;
    better = better || a[i] < b[i];
  }
  return better;
}

bool NondominatedSet::dominated(const CostVector& costs) const {
  return tree_.any_below([&](const CostVector& other) { return dominates(other, costs); });
}

bool NondominatedSet::offer(const Member& member, std::vector<std::int64_t>& displaced) {
  if (dominated(member.costs)) return false;
  tree_.remove_above([&](const CostVector& other) { return dominates(member.costs, other); },
                     displaced);
  tree_.insert(member);
  return true;
}

}  // namespace hjmad
