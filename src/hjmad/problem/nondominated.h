#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "hjmad/problem/criteria.h"

namespace hjmad {

/// A cost for each criterion, lower being better. The unused places hold 0.
using CostVector = std::array<double, most_criteria>;

CostVector to_cost_vector(std::span<const double> costs);

/// Whether `a` is nowhere worse than `b`, and somewhere better.
bool dominates(const CostVector& a, const CostVector& b);

/// The cost vectors that no other dominates. Equal ones all stay.
///
/// It is a k-d tree whose nodes know their bounding boxes, so an offer visits only the members that
/// may dominate it or be dominated by it.
class NondominatedSet {
 public:
  struct Member {
    CostVector costs;
    std::int64_t id;
  };

  explicit NondominatedSet(std::size_t criteria) : criteria_(criteria) {}

  /// Returns whether it joins. The ids of the members that it displaces are added to `displaced`.
  bool offer(const Member& member, std::vector<std::int64_t>& displaced);
  /// Whether some member dominates these costs.
  bool dominated(const CostVector& costs) const { return root_.dominates(costs); }
  /// In no particular order.
  std::vector<Member> members() const;

 private:
  struct Node {
    CostVector low{infinity, infinity, infinity, infinity};
    CostVector high{-infinity, -infinity, -infinity, -infinity};
    std::vector<Member> members{};  ///< Of a leaf.
    std::vector<Node> halves{};     ///< None or two.
    std::size_t axis = 0;
    double split = 0;
    std::size_t room = 0;  ///< For members to be added, before it is built anew.

    bool dominates(const CostVector& costs) const;
    void displace(const CostVector& costs, std::vector<std::int64_t>& displaced);
    void enclose(const CostVector& costs);
    void collect(std::vector<Member>& all) const;
  };

  Node build(std::span<Member> members, std::size_t axis) const;

  std::size_t criteria_;
  Node root_;
};

}  // namespace hjmad
