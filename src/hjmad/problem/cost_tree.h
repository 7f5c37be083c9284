#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "hjmad/problem/criteria.h"

namespace hjmad {

/// A cost for each criterion, lower being better. The unused places hold 0.
using CostVector = std::array<double, most_criteria>;

/// Cost vectors in a k-d tree whose nodes know their bounding boxes, so that a search for the
/// members above or below some costs visits few others.
class CostTree {
 public:
  struct Member {
    CostVector costs;
    std::int64_t id;
  };

  explicit CostTree(std::size_t criteria) : criteria_(criteria) {}

  void insert(const Member& member);

  /// Whether some member passes a test that all lower costs would pass too.
  bool any_below(const auto& test) const { return root_.any(&Node::low, test); }
  /// The same for higher costs.
  bool any_above(const auto& test) const { return root_.any(&Node::high, test); }
  /// Removes the members that pass such a test, and adds their ids to `removed`.
  void remove_above(const auto& test, std::vector<std::int64_t>& removed) {
    root_.remove_above(test, removed);
  }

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

    template <class Test>
    bool any(CostVector Node::*corner, const Test& test) const {
      if (!test(this->*corner)) return false;
      for (const Node& half : halves) {
        if (half.any(corner, test)) return true;
      }
      return std::ranges::any_of(members, [&](const Member& one) { return test(one.costs); });
    }

    template <class Test>
    void remove_above(const Test& test, std::vector<std::int64_t>& removed) {
      if (!test(high)) return;
      const std::size_t before = removed.size();
      for (Node& half : halves) half.remove_above(test, removed);
      std::erase_if(members, [&](const Member& one) {
        if (!test(one.costs)) return false;
        removed.push_back(one.id);
        return true;
      });
      if (removed.size() > before) shrink();
    }

    void enclose(const CostVector& costs);
    void shrink();
    void collect(std::vector<Member>& all) const;
  };

  Node build(std::span<Member> members, std::size_t axis) const;

  std::size_t criteria_;
  Node root_;
};

}  // namespace hjmad
