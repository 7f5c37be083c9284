#include "hjmad/problem/nondominated.h"

#include <algorithm>
#include <cassert>

namespace hjmad {
namespace {

constexpr std::size_t leaf_members = 16;

}  // namespace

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

bool NondominatedSet::Node::dominates(const CostVector& costs) const {
  if (!hjmad::dominates(low, costs)) return false;
  return std::ranges::any_of(halves, [&](const Node& half) { return half.dominates(costs); }) ||
         std::ranges::any_of(members,
                             [&](const Member& one) { return hjmad::dominates(one.costs, costs); });
}

// The box stays as it is: one that is too wide is only slower.
void NondominatedSet::Node::displace(const CostVector& costs,
                                     std::vector<std::int64_t>& displaced) {
  if (!hjmad::dominates(costs, high)) return;
  for (Node& half : halves) half.displace(costs, displaced);
  std::erase_if(members, [&](const Member& one) {
    if (!hjmad::dominates(costs, one.costs)) return false;
    displaced.push_back(one.id);
    return true;
  });
}

void NondominatedSet::Node::enclose(const CostVector& costs) {
  for (std::size_t i = 0; i < most_criteria; ++i) {
    low[i] = std::min(low[i], costs[i]);
    high[i] = std::max(high[i], costs[i]);
  }
}

void NondominatedSet::Node::collect(std::vector<Member>& all) const {
  all.insert(all.end(), members.begin(), members.end());
  for (const Node& half : halves) half.collect(all);
}

NondominatedSet::Node NondominatedSet::build(std::span<Member> members, std::size_t axis) const {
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

// A node is built anew when it has doubled, which keeps the tree balanced in any order of offers.
bool NondominatedSet::offer(const Member& member, std::vector<std::int64_t>& displaced) {
  if (dominated(member.costs)) return false;
  root_.displace(member.costs, displaced);
  Node* node = &root_;
  for (; node->room > 0; node = &node->halves[member.costs[node->axis] < node->split ? 0 : 1]) {
    --node->room;
    node->enclose(member.costs);
    if (!node->halves.empty()) continue;
    node->members.push_back(member);
    return true;
  }
  std::vector<Member> all{member};
  node->collect(all);
  *node = build(all, node->axis);
  return true;
}

std::vector<NondominatedSet::Member> NondominatedSet::members() const {
  std::vector<Member> all;
  root_.collect(all);
  return all;
}

}  // namespace hjmad
