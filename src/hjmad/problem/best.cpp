#include "hjmad/problem/best.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hjmad {

Best Best::of(const Sample& sample, const Goal& goal) {
  return {.id = sample.id,
          .x = sample.x,
          .value = sample.outcome.value,
          .constraints = sample.outcome.constraints,
          .feasible = goal.violation(sample.outcome.constraints) == 0,
          .objectives = sample.outcome.objectives};
}

void Best::add_repeat(const Sample& sample, const Goal& goal) {
  const auto count = static_cast<double>(++repeats);
  const auto average = [&](std::vector<double>& means, const std::vector<double>& values) {
    for (std::size_t i = 0; i < means.size(); ++i) means[i] += (values[i] - means[i]) / count;
  };
  value += (sample.outcome.value - value) / count;
  average(constraints, sample.outcome.constraints);
  average(objectives, sample.outcome.objectives);
  id = std::min(id, sample.id);
  feasible = goal.violation(constraints) == 0;
}

bool BestTracker::better(const Best& a, double margin_a, const Best& b, double margin_b) const {
  const auto rank = [&](const Best& point, double margin) {
    return std::pair(goal_.rank(point.value + goal_.cost(margin), point.constraints), point.id);
  };
  return rank(a, margin_a) < rank(b, margin_b);
}

void BestTracker::add(const Sample& sample) {
  if (!sample.outcome.ok()) return;
  Best point = Best::of(sample, goal_);
  if (goal_.noisy && !points_.try_emplace(sample.x, Repeats{point}).second) add_repeat(sample);
  if (!single_ || better(point, 0, *single_, 0)) single_ = std::move(point);
}

void BestTracker::add_repeat(const Sample& sample) {
  auto& [mean, squares] = points_.at(sample.x);
  // Welford's update.
  const double deviation = sample.outcome.value - mean.value;
  mean.add_repeat(sample, goal_);
  squares += deviation * (sample.outcome.value - mean.value);
  if (mean.repeats == 2) repeated_.push_back(sample.x);
  const auto count = static_cast<double>(mean.repeats);
  mean.standard_error = std::sqrt(squares / (count - 1) / count);
}

std::optional<Best> BestTracker::best() const {
  // The margins use the pooled variance: two repeats that happen to agree prove nothing.
  double squares = 0;
  double freedom = 0;
  for (const Point& x : repeated_) {
    squares += points_.at(x).squares;
    freedom += static_cast<double>(points_.at(x).mean.repeats - 1);
  }
  const auto margin = [&](const Best& point) {
    return 2 * std::sqrt(squares / freedom / static_cast<double>(point.repeats));
  };
  std::optional<Best> best;
  for (const Point& x : repeated_) {
    const Best& mean = points_.at(x).mean;
    if (!best || better(mean, margin(mean), *best, margin(*best))) best = mean;
  }
  return best && (best->feasible || !single_->feasible) ? best : single_;
}

std::optional<Best> find_best(const SampleTable& samples, const Goal& goal) {
  BestTracker tracker(goal);
  samples.for_each([&](const Sample& sample) { tracker.add(sample); });
  return tracker.best();
}

}  // namespace hjmad
