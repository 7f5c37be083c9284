#include "hjmad/problem/front.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <utility>

namespace hjmad {

Front::Front(const Goal& goal, std::vector<Best> points) : points_(std::move(points)) {
  if (points_.empty()) return;
  const std::vector<double> signs = goal.costs(std::vector(goal.criteria.size(), 1.0));
  std::ranges::sort(points_, [&](const Best& a, const Best& b) {
    for (std::size_t k = 0; k < signs.size(); ++k) {
      if (a.objectives[k] != b.objectives[k])
        return signs[k] * a.objectives[k] < signs[k] * b.objectives[k];
    }
    return a.id < b.id;
  });
  for (std::size_t k = 0; k < signs.size(); ++k) {
    const auto [best, worst] = std::ranges::minmax_element(
        points_, {}, [&](const Best& point) { return signs[k] * point.objectives[k]; });
    const double ideal = best->objectives[k];
    const double range = worst->objectives[k] - ideal;
    ideal_.push_back(ideal);
    range_.push_back(range != 0 ? range : signs[k] * (ideal == 0 ? 1 : std::abs(ideal)));
  }

  // Ties go to the lower sum of costs, and then to the earlier point in the list.
  std::vector<CostVector> costs;
  costs.reserve(size());
  for (const Best& point : points_) costs.push_back(normalised(point.objectives));
  const auto least = [&](const auto& measure) {
    const auto found = std::ranges::min_element(costs, {}, [&](const CostVector& one) {
      return std::pair(measure(one), std::reduce(one.begin(), one.end()));
    });
    return static_cast<std::size_t>(found - costs.begin());
  };
  for (std::size_t k = 0; k < signs.size(); ++k) {
    ends_.push_back(least([&](const CostVector& one) { return one[k]; }));
  }
  compromise_ = least([](const CostVector& one) { return std::ranges::max(one); });
}

CostVector Front::normalised(const std::vector<double>& objectives) const {
  CostVector costs{};
  for (std::size_t k = 0; k < ideal_.size(); ++k)
    costs[k] = (objectives[k] - ideal_[k]) / range_[k];
  return costs;
}

FrontTracker::FrontTracker(Goal goal)
    : goal_(std::move(goal)), penalties_(goal_.criteria.size()), set_(goal_.criteria.size()) {}

void FrontTracker::add(const Sample& sample) {
  const Outcome& outcome = sample.outcome;
  if (!outcome.ok() || goal_.criteria.empty()) return;
  assert(outcome.objectives.size() == goal_.criteria.size());
  const std::vector<double> costs = goal_.costs(outcome.objectives);
  for (std::size_t k = 0; k < costs.size(); ++k) penalties_[k].learn(costs[k], sample.id);
  const Best point = Best::of(sample, goal_);
  if (!goal_.noisy) return offer(point);
  const auto [place, first] = means_.try_emplace(sample.x, point);
  Best& mean = place->second;
  if (!first) {
    stale_ = stale_ || members_.contains(mean.id);
    mean.add_repeat(sample, goal_);
  }
  offer(mean);
}

void FrontTracker::offer(const Best& point) {
  std::vector<std::int64_t> displaced;
  if (!point.feasible ||
      !set_.offer({to_cost_vector(goal_.costs(point.objectives)), point.id}, displaced)) {
    return;
  }
  for (const std::int64_t id : displaced) members_.erase(id);
  members_[point.id] = point;
}

Front FrontTracker::front() {
  if (std::exchange(stale_, false)) {
    set_ = NondominatedSet(goal_.criteria.size());
    members_.clear();
    for (const auto& [x, mean] : means_) offer(mean);
  }
  std::vector<Best> points;
  points.reserve(members_.size());
  for (const auto& [id, point] : members_) {
    const auto is_true = [](double cost, const Penalties& known) { return !known.is_sure(cost); };
    if (std::ranges::equal(goal_.costs(point.objectives), penalties_, is_true))
      points.push_back(point);
  }
  return {goal_, std::move(points)};
}

Front find_front(const SampleTable& samples, const Goal& goal) {
  if (goal.criteria.empty()) return {};
  FrontTracker tracker(goal);
  samples.for_each([&](const Sample& sample) { tracker.add(sample); });
  return tracker.front();
}

}  // namespace hjmad
