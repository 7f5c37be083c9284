#include "hjmad/method/adaptive/front/pool.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

// The room in numbers, and its limits in samples. They bound the size of a checkpoint.
constexpr Index pool_numbers = 300'000;
constexpr Index least_room = 2000;
constexpr Index most_room = 24'000;
// The shares of the room that the front and the other samples keep when it is full.
constexpr double front_share = 0.65;
constexpr double others_share = 0.15;
// Two of a model's samples lie at least this share of their distance from its centre apart.
constexpr double separation = 0.2;
// They are chosen from the nearest, and from all the others, of this many times as many each.
constexpr Index offered_factor = 3;

/// Up to `count` of them, evenly.
Indices evenly(const Indices& all, Index count) {
  if (std::ssize(all) <= count) return all;
  Indices some;
  for (Index k = 0; k < count; ++k) some.push_back(all[k * (std::ssize(all) - 1) / (count - 1)]);
  return some;
}

}  // namespace

Pool::Pool(const Setting& setting)
    : all_(setting.no_samples()),
      metric_(Box::first_deviation / setting.box.first_deviations().array()),
      criteria_(setting.criteria) {}

double Pool::violation(Index i) const {
  return usable(i) ? all_.results.col(i).tail(outputs() - criteria()).cwiseMax(0).sum() : infinity;
}

Vector Pool::costs(Index criterion) const {
  Vector costs(size_);
  Index count = 0;
  for (Index i = 0; i < size_; ++i) {
    if (usable(i)) costs[count++] = cost(i, criterion);
  }
  return costs.head(count);
}

double Pool::distance_to(const Vector& x) const {
  double least = infinity;
  for (Index i = 0; i < size_; ++i) {
    least = std::min(least, (all_.x.col(i) - x).squaredNorm());
  }
  return std::sqrt(least);
}

void Pool::add(const Evaluated& sample) {
  if (size_ == all_.size())
    all_.add(size_ == 0 ? Samples{sample.x, sample.result, Vector(1)} : all_);
  all_.x.col(size_) = sample.x;
  all_.results.col(size_) = sample.result;
  all_.ids[size_++] = real(sample.id);
}

bool Pool::discard(const std::function<bool(const Vector&)>& is_penalty) {
  bool any = false;
  for (Index i = 0; i < size_; ++i) {
    if (!usable(i) || !is_penalty(result(i))) continue;
    all_.results.col(i).setConstant(not_a_number);
    any = true;
  }
  return any;
}

bool Pool::thin_out() {
  const Index room = std::clamp(pool_numbers / (all_.x.rows() + outputs()), least_room, most_room);
  if (size_ <= room) return false;
  NondominatedSet set(static_cast<std::size_t>(criteria()));
  std::vector<std::int64_t> displaced;
  Vector violations(size_);
  for (Index i = 0; i < size_; ++i) {
    violations[i] = violation(i);
    const std::span costs(&all_.results(0, i), static_cast<std::size_t>(criteria()));
    if (violations[i] == 0) set.offer({to_cost_vector(costs), i}, displaced);
  }
  Indices front;
  for (const NondominatedSet::Member& member : set.members()) front.push_back(member.id);
  std::ranges::sort(front, {}, [&](Index i) { return std::pair(cost(i, 0), i); });
  Indices all(static_cast<std::size_t>(size_));
  std::iota(all.begin(), all.end(), 0);

  Indices kept = evenly(front, round_up(front_share * real(room)));
  std::ranges::copy(evenly(all, round_up(others_share * real(room))), std::back_inserter(kept));
  kept.push_back(ascending(violations).front());
  std::ranges::sort(kept);
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  all_ = all_.select(kept);
  size_ = all_.size();
  return true;
}

Samples Pool::about(const Vector& centre, Index count) const {
  const auto squared_distance = [&](Index i, const auto& x) {
    return (all_.x.col(i) - x).cwiseProduct(metric_).squaredNorm();
  };
  std::vector<std::pair<double, Index>> offered;
  offered.reserve(static_cast<std::size_t>(size_));
  for (Index i = 0; i < size_; ++i) offered.emplace_back(squared_distance(i, centre), i);
  if (const Index near = offered_factor * count; size_ > 2 * near) {
    std::nth_element(offered.begin(), offered.begin() + near, offered.end());
    offered.erase(std::remove_if(offered.begin() + near, offered.end(),
                                 [&](const auto& one) { return one.second % (size_ / near) != 0; }),
                  offered.end());
  }
  std::ranges::sort(offered);

  Indices chosen;
  for (const auto& [squared, i] : offered) {
    const double least = separation * separation * squared;
    const auto crowds = [&, i = i](Index j) { return squared_distance(j, all_.x.col(i)) <= least; };
    if (std::any_of(chosen.rbegin(), chosen.rend(), crowds)) continue;
    chosen.push_back(i);
    if (usable(i) && --count == 0) break;
  }
  return all_.select(chosen);
}

void Pool::serialize(const Serializer& io) {
  all_ = all_.first(size_);
  all_.serialize(io);
  size_ = all_.size();
}

}  // namespace hjmad::adaptive
