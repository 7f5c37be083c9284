#include "hjmad/problem/cost_tree.h"

namespace hjmad {
namespace {

constexpr std::size_t leaf_members = 16;

}  // namespace

void CostTree::Node::enclose(const CostVector& costs) {
  for (std::size_t i = 0; i < most_criteria; ++i) {
    low[i] = std::min(low[i], costs[i]);
    high[i] = std::max(high[i], costs[i]);
  }
}

void CostTree::Node::shrink() {
  low.fill(infinity);
  high.fill(-infinity);
  for (const Member& member : members) enclose(member.costs);
  for (const Node& half : halves) {
    for (std::size_t i = 0; i < most_criteria; ++i) {
      low[i] = std::min(low[i], half.low[i]);
      high[i] = std::max(high[i], half.high[i]);
    }
  }
}

void CostTree::Node::collect(std::vector<Member>& all) const {
  all.insert(all.end(), members.begin(), members.end());
  for (const Node& half : halves) half.collect(all);
}

CostTree::Node CostTree::build(std::span<Member> members, std::size_t axis) const {
  Node node{.axis = axis, .room = std::max(members.size(), leaf_members)};
  for (const Member& member : members) node.enclose(member.costs);
  if (members.size() <= leaf_members) {
    node.members.assign(members.begin(), members.end());
    return node;
  }
  const std::size_t half = members.size() / 2;
  std::ranges::nth_element(members, members.begin() + static_cast<std::ptrdiff_t>(half), {},
                           [&](const Member& member) { return member.costs[axis]; });
  node.split = members[half].costs[axis];
  node.halves.push_back(build(members.first(half), (axis + 1) % criteria_));
  node.halves.push_back(build(members.subspan(half), (axis + 1) % criteria_));
  return node;
}

// A node is built anew when it has doubled, which keeps the tree balanced in any order of
// insertions.
void CostTree::insert(const Member& member) {
  Node* node = &root_;
  for (; node->room > 0; node = &node->halves[member.costs[node->axis] < node->split ? 0 : 1]) {
    --node->room;
    node->enclose(member.costs);
    if (!node->halves.empty()) continue;
    node->members.push_back(member);
    return;
  }
  std::vector<Member> all{member};
  node->collect(all);
  *node = build(all, node->axis);
}

std::vector<CostTree::Member> CostTree::members() const {
  std::vector<Member> all;
  root_.collect(all);
  return all;
}

}  // namespace hjmad
